import { randomUUID } from "node:crypto";
import { defer } from "./cleanup.js";
import { run, start } from "./processes.js";

/** Builds the image with Docker. Its containers share this machine's loopback, as Linux allows. */
export async function buildImage() {
  console.log("Building the image with Docker.");
  const tag = `tokenkeep-ci:${randomUUID()}`;
  await run(["docker", "build", "--tag", tag, "."]);
  defer(() => run(["docker", "image", "rm", "--force", tag]));
  const [{ Config }] = JSON.parse(await run(["docker", "image", "inspect", tag]));

  return {
    config: Config,
    notRun: "a network of its own and compose.yaml",
    start(settings, [program, ...args] = []) {
      const flags = ["--rm", "--network=host", "--read-only", "--cap-drop=ALL"];
      flags.push(...Object.keys(settings).map((name) => `--env=${name}`));
      if (program) flags.push(`--entrypoint=${program}`);
      return start(["docker", "run", ...flags, tag, ...args], {
        env: { ...process.env, ...settings },
      });
    },
  };
}
