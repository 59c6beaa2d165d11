import assert from "node:assert/strict";
import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { run } from "./processes.js";

// What the installers leave behind. It tells of this machine and its mirrors, or only takes room.
const LEFTOVERS = [
  "debootstrap",
  "etc/apt/sources.list",
  "etc/hostname",
  "etc/resolv.conf",
  // In a container, debootstrap makes this a link to itself, on which buildah cannot mount.
  "proc",
  "usr/local/conda-meta",
  "usr/local/include",
  "usr/share/doc",
  "usr/share/locale",
  "var/cache/apt",
  "var/lib/apt",
];

/** Fills `root` with what stands in for a Node image, and returns its Debian release. */
export async function makeStandIn(root, nodeMajor) {
  const { suite, mirror } = await aptSource();
  // --foreign only unpacks: it is quicker, and mounts nothing that could be left mounted.
  await run(["debootstrap", "--foreign", "--variant=minbase", suite, root, mirror]);
  await writeFile(
    join(root, "etc/passwd"),
    "root:x:0:0::/root:/bin/sh\nnode:x:1000:1000::/home/node:/bin/sh\n",
  );
  await writeFile(join(root, "etc/group"), "root:x:0:\nnode:x:1000:\n");

  const prefix = [`--prefix=${join(root, "usr/local")}`, "--relocate-prefix=/usr/local"];
  const channel = ["--override-channels", "--channel=conda-forge"];
  await run(["micromamba", "create", "--yes", ...prefix, ...channel, `nodejs=${nodeMajor}`]);

  for (const path of LEFTOVERS) await rm(join(root, path), { recursive: true, force: true });
  return suite;
}

/** This machine's release, and the mirror that apt takes it from. */
async function aptSource() {
  const [, suite] = /^VERSION_CODENAME=(\w+)/m.exec(await readFile("/etc/os-release", "utf8"));
  const query = ["--no-release-info", "--format=$(REPO_URI)", `Release: ${suite}`];
  const [mirror] = (await run(["apt-get", "indextargets", ...query, "Component: main"])).split(
    "\n",
  );
  assert.ok(mirror, `apt has no source for ${suite}.`);
  return { suite, mirror };
}
