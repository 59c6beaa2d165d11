import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { DEMO_APP } from "#built/simulator/index";
import { ENCRYPTION_KEYS, JWT_SECRET } from "./fixture.js";

const CLI = fileURLToPath(import.meta.resolve("#built/cli/main"));

export interface Running {
  port: number;
  /** Differs from `port` if the Graph proxy is on. */
  gatewayPort: number;
  residentMb: () => number;
  stop: () => Promise<void>;
}

/** Starts the servers under test, each as a process of its own whose log goes to a file. */
export class Processes {
  readonly #running: Running[] = [];

  constructor(
    private readonly scratchDir: string,
    private readonly simulatorUrl: string,
  ) {}

  /** The real command, with the settings that it cannot do without and those given. */
  tokenkeep(
    command: "serve" | "worker",
    databaseUrl: string,
    settings: Record<string, string> = {},
  ): Promise<Running> {
    return this.#start([CLI, command], {
      DATABASE_URL: databaseUrl,
      ENCRYPTION_KEYS,
      META_APP_ID: DEMO_APP.id,
      META_APP_SECRET: DEMO_APP.secret,
      META_REDIRECT_URIS: DEMO_APP.redirectUris.join(),
      META_GRAPH_URL: this.simulatorUrl,
      AUTH_JWT_SECRET: JWT_SECRET,
      AUTH_ISSUER: "bench",
      AUTH_AUDIENCE: "bench",
      PORT: "0",
      ...settings,
    });
  }

  contender(
    name: "stock" | "rest" | "floor" | "graph" | "proxy-baseline",
    settings: Record<string, string>,
  ): Promise<Running> {
    const script = fileURLToPath(new URL(`contenders/${name}.js`, import.meta.url));
    return this.#start([script], { ...settings, NODE_ENV: "production" });
  }

  async stopAll(): Promise<void> {
    await Promise.all(this.#running.splice(0).map((running) => running.stop()));
  }

  async #start(args: string[], env: Record<string, string>): Promise<Running> {
    const logFile = join(this.scratchDir, `${randomUUID()}.log`);
    const log = openSync(logFile, "w");
    const child = spawn(process.execPath, args, {
      cwd: this.scratchDir,
      env,
      stdio: ["ignore", log, "inherit"],
    });
    closeSync(log);
    const exited = once(child, "exit");
    const running: Running = {
      port: 0,
      gatewayPort: 0,
      residentMb: () =>
        Number(execFileSync("ps", ["-o", "rss=", "-p", String(child.pid)]).toString()) / 1024,
      async stop() {
        child.kill();
        await exited;
        rmSync(logFile, { force: true });
      },
    };
    this.#running.push(running);

    for (let waits = 0; waits < 600 && child.exitCode === null; waits++) {
      // With the Graph proxy on, its port comes last, and is the one meant.
      const ready = /127\.0\.0\.1:(\d+)(?:.*127\.0\.0\.1:(\d+))?|"Working\."/.exec(
        readFileSync(logFile, "utf8"),
      );
      if (ready)
        return Object.assign(running, {
          gatewayPort: Number(ready[1]),
          port: Number(ready[2] ?? ready[1]),
        });
      await sleep(100);
    }
    throw new Error(`${args.join(" ")} did not start.`);
  }
}
