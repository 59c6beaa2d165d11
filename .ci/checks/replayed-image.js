import assert from "node:assert/strict";
import { chmod, cp, mkdir, readFile, stat } from "node:fs/promises";
import { basename, join, posix, relative } from "node:path";
import { emptyFolder } from "./cleanup.js";
import { parseDockerfile, parseDockerignore } from "./dockerfile.js";
import { run, start } from "./processes.js";

/** Follows the Dockerfile with this machine's Node, each stage in an empty folder. */
export async function replayImage() {
  const instructions = parseDockerfile(await readFile("Dockerfile", "utf8"));
  // As in a build: other users can read what root makes.
  process.umask(0o022);
  const sources = new Map([[undefined, await buildContext()]]);
  let stage;
  for (const instruction of instructions) {
    console.log(`  ${instruction.text}`);
    if (instruction.keyword === "FROM") {
      if (stage?.name) sources.set(stage.name, stage.root);
      stage = { name: instruction.name, root: await emptyFolder(), workdir: "/", env: {} };
      await chmod(stage.root, 0o755);
    } else {
      await apply(instruction, stage, sources);
    }
  }

  const { root, workdir, env, user, ENTRYPOINT, CMD, HEALTHCHECK } = stage;
  assert.ok(
    user && ENTRYPOINT && CMD && HEALTHCHECK,
    "The last stage needs USER, ENTRYPOINT, CMD and HEALTHCHECK.",
  );
  return {
    env,
    healthCheck: HEALTHCHECK,
    start: (settings, command = [...ENTRYPOINT, ...CMD]) =>
      start(command, {
        cwd: join(root, workdir),
        env: { PATH: process.env.PATH, ...env, ...settings },
        ...(process.getuid() === 0 && user),
      }),
  };
}

async function buildContext() {
  const isIncluded = parseDockerignore(await readFile(".dockerignore", "utf8"));
  const context = await emptyFolder();
  const filter = (path) => relative(".", path) === "" || isIncluded(relative(".", path));
  await cp(".", context, { recursive: true, verbatimSymlinks: true, filter });
  return context;
}

async function apply(instruction, stage, sources) {
  const inStage = (path) => join(stage.root, posix.resolve(stage.workdir, path));
  switch (instruction.keyword) {
    case "WORKDIR":
      stage.workdir = instruction.path;
      return mkdir(inStage("."), { recursive: true });
    case "COPY": {
      const from = sources.get(instruction.from);
      assert.ok(from, `No earlier stage is named ${instruction.from}.`);
      const paths = instruction.paths.split(" ");
      const target = paths.pop();
      for (const path of paths) {
        const source = join(from, posix.resolve("/", path));
        const goesInside = (await stat(source)).isFile() && /(^\.|\/)$/.test(target);
        const destination = inStage(goesInside ? join(target, basename(path)) : target);
        await cp(source, destination, { recursive: true, verbatimSymlinks: true });
      }
      return;
    }
    case "RUN":
      assert.ok(!stage.user, "Cannot replay RUN after USER.");
      // npm needs this machine's settings to reach its registry.
      return run(["sh", "-c", instruction.script], {
        cwd: inStage("."),
        env: { ...process.env, ...stage.env },
      });
    case "ENV":
      for (const pair of instruction.pairs.split(" ")) {
        const [name, value] = pair.split("=");
        stage.env[name] = value;
      }
      return;
    case "USER":
      stage.user = { uid: Number(instruction.uid), gid: Number(instruction.gid) };
      assert.notEqual(stage.user.uid, 0, "USER is root.");
      return;
    case "EXPOSE":
      return assert.equal(instruction.port, stage.env.PORT, "EXPOSE differs from PORT.");
    default:
      stage[instruction.keyword] = JSON.parse(instruction.json);
  }
}
