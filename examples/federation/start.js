// Runs a company subgraph and a gateway that joins it with Tokenkeep.
// Usage: node examples/federation/start.js [URL of a running `tokenkeep dev`]

import { spawn } from "node:child_process";
import { mkdirSync } from "node:fs";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { startCompany } from "./company.js";
import { startSupergraph } from "./gateway.js";

const CLI = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));
const TEAM = "{ team { members { name metaAccounts { name status } } } }";
const EXCHANGE = `mutation ($accessToken: String!) {
  exchangeToken(input: { accessToken: $accessToken }) { ... on MetaError { message } }
}`;

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit());

try {
  await run(process.argv[2] ?? (await startDev()));
} catch (error) {
  console.error(error.message);
  process.exit(1);
}

async function run(tokenkeepUrl) {
  const { userId, jwt, apiKey, simulator } = await post(tokenkeepUrl, "/demo/session");
  const company = await startCompany([
    { id: userId, name: "Demo Person" },
    { id: "demo-colleague", name: "Demo Colleague" },
  ]);
  const { url } = await startSupergraph({
    subgraphs: [
      { name: "company", url: `${company.url}/graphql` },
      { name: "tokenkeep", url: `${tokenkeepUrl}/graphql` },
    ],
    apiKey,
    port: Number(process.env.GATEWAY_PORT ?? 4200),
  });
  const ask = (query, variables) =>
    post(url, "/graphql", { query, variables }, { authorization: `Bearer ${jwt}` });

  if (simulator) {
    const { data } = await ask(EXCHANGE, await post(tokenkeepUrl, "/demo/login"));
    if (data.exchangeToken.message) throw new Error(data.exchangeToken.message);
  }
  console.log(`
Demo Person asks ${TEAM}
and sees their own accounts, but not their colleague's:

${JSON.stringify((await ask(TEAM)).data, null, 2)}

Supergraph: ${url}/graphql

curl ${url}/graphql -H 'Content-Type: application/json' \\
  -H 'Authorization: Bearer ${jwt}' \\
  -d '${JSON.stringify({ query: TEAM })}'

Press Ctrl-C to stop.`);
}

/** Starts `tokenkeep dev` on a port and in a folder of its own, so that another can run beside it. */
async function startDev() {
  const cwd = ".tokenkeep/federation";
  mkdirSync(cwd, { recursive: true, mode: 0o700 });
  const dev = spawn(process.execPath, [CLI, "dev"], {
    cwd, // where no .env is
    env: {
      ...process.env,
      DATA_DIR: ".",
      PORT: "0",
      FEDERATION_USER_TYPE: "User",
      FEDERATION_USER_KEY: "id",
      // The example keeps to its own embedded database, away from whatever the operator has set up.
      DATABASE_URL: undefined,
      ENCRYPTION_KEYS: undefined,
    },
    stdio: ["ignore", "pipe", "inherit"],
  });
  process.on("exit", () => dev.kill());
  dev.on("exit", (code) => process.exit(code ?? 1));
  return new Promise((resolve) => {
    createInterface(dev.stdout).on("line", (line) => {
      const [, url] = /Sandbox: (\S+)\/graphql/.exec(line) ?? [];
      if (url) resolve(url);
    });
  });
}

async function post(base, path, body = {}, headers = {}) {
  const response = await fetch(`${base}${path}`, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  }).catch(() => undefined);
  if (!response || response.status === 404) {
    throw new Error(`No \`tokenkeep dev\` answers at ${base}. Leave the address out to start one.`);
  }
  const reply = await response.json();
  if (reply.errors) throw new Error(reply.errors[0].message);
  return reply;
}
