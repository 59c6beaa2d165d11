import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { scratchDir, startCli } from "../support/process.js";
import { useWorld } from "../support/world.js";

const world = useWorld();

// What Kubernetes gives every pod if there are Services named "worker" and "proxy".
const SERVICE_LINKS = { WORKER_PORT: "tcp://10.0.0.7:80", PROXY_PORT: "tcp://10.0.0.8:3128" };

it.each([
  ["serve", "proxyUrl"],
  ["worker", "url"],
])(
  "%s takes its port from .env rather than from a Service, and answers a probe there",
  async (command, field) => {
    const cwd = scratchDir();
    writeFileSync(join(cwd, ".env"), "WORKER_PORT=0\nPROXY_PORT=0\n");
    const process = startCli([command], { ...world.settings, ...SERVICE_LINKS }, { cwd });
    const [, url] = await process.printed(new RegExp(`"${field}":"([^"]+)"`));

    const reply = await fetch(`${url}/healthz?probe=1`);
    expect([reply.status, await reply.json()]).toEqual([200, { status: "alive" }]);
    for (const name of Object.keys(SERVICE_LINKS))
      expect(process.output.stdout).toContain(`${name} is the address of a Kubernetes Service`);
  },
);
