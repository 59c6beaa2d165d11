import assert from "node:assert/strict";
import { copyFile, mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { emptyFolder } from "./cleanup.js";
import { run, start } from "./processes.js";
import { makeStandIn } from "./stand-in.js";

const TAG = "tokenkeep-ci";
const PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
// Whatever a step has started ends with it, so an interrupted build cannot outlive its folder.
const CONTAINED = ["unshare", "--pid", "--kill-child", "--mount-proc"];

/** Builds the image as root, with no engine and no image registry. It runs in a chroot. */
export async function buildImage() {
  const [, base, nodeMajor] =
    /^FROM (node:(\d+)\S*)/m.exec(await readFile("Dockerfile", "utf8")) ?? [];
  assert.ok(base, "The Dockerfile's base is not a Node image with a version.");
  const storage = await emptyFolder();
  const buildah = [
    ...["env", `TMPDIR=${storage}`, "BUILDAH_ISOLATION=chroot"],
    // The OCI format has no health check.
    "BUILDAH_FORMAT=docker",
    ...["buildah", "--storage-driver=vfs", `--root=${storage}/root`, `--runroot=${storage}/run`],
  ];
  const ask = async (...args) => (await run([...buildah, ...args])).trim();

  console.log(`No Docker engine answers. Making a stand-in for ${base}:`);
  const standIn = await ask("from", "scratch");
  const suite = await makeStandIn(await ask("mount", standIn), nodeMajor);
  await ask("config", `--env=PATH=${PATH}`, standIn);
  const node = await ask("run", standIn, "--", "node", "--version");
  console.log(`  Debian ${suite}, unpacked by debootstrap, with conda-forge's Node ${node}.`);
  await ask("commit", "--rm", standIn, base);

  const [version] = /\d[\d.]+/.exec(await ask("--version"));
  console.log(`Building the Dockerfile on it with buildah ${version} (chroot isolation, vfs).`);
  // buildah would allow a step 1,024 open files, and npm opens more than that in a full cache.
  const openFiles = (await run(["sh", "-c", "ulimit -Hn"])).trim();
  const limit = `--ulimit=nofile=${openFiles}:${openFiles}`;
  const flags = ["--pull-never", `--tag=${TAG}`, limit, ...(await npmMounts())];
  await run([...CONTAINED, ...buildah, "build", ...flags, "."]);
  const { config } = JSON.parse(await ask("inspect", "--type=image", TAG)).Docker;
  const container = await ask("from", "--pull-never", TAG);

  return {
    config,
    notRun: `Docker, the real ${base}, a read-only root, PID 1, a network of its own and compose.yaml`,
    start(settings, command = [...config.Entrypoint, ...config.Cmd]) {
      const env = Object.entries(settings).map(([name, value]) => `--env=${name}=${value}`);
      // buildah turns SIGTERM into SIGKILL, so the image's first process must get it directly.
      const tellPid = ["sh", "-c", 'echo "pid $$" >&2 && exec "$@"', "sh"];
      const options = ["--cap-drop=ALL", ...env, container, "--"];
      const program = start([...buildah, "run", ...options, ...tellPid, ...command]);
      const { stop } = program;
      program.stop = () => stop(Number(/^pid (\d+)$/m.exec(program.output)[1]));
      return program;
    },
  };
}

/** Gives the build this machine's npm registry and cache. They are mounts, so no layer has them. */
async function npmMounts() {
  const home = await emptyFolder();
  const npm = JSON.parse(await run(["npm", "config", "list", "--json"]));
  const lines = ["registry", "proxy", "https-proxy", "noproxy"]
    .filter((name) => npm[name])
    .map((name) => `${name}=${npm[name]}`);
  if (npm.cafile) {
    await copyFile(npm.cafile, join(home, "ca.pem"));
    lines.push("cafile=~/ca.pem");
  }
  await writeFile(join(home, ".npmrc"), ["prefer-offline=true", ...lines].join("\n"));
  for (const folder of [npm.cache, join(home, ".npm")]) await mkdir(folder, { recursive: true });
  return [`--volume=${home}:/root`, `--volume=${npm.cache}:/root/.npm`];
}
