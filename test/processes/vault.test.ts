import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { runCli, scratchDir } from "../support/process.js";
import { findProgram } from "../support/programs.js";
import { useWorld } from "../support/world.js";

const program = findProgram(["vault", "bao"], "the tests of wrapped keys");
const world = useWorld();

const ROOT_TOKEN = "the-root-token";
// The policies that the manual gives.
const UNWRAPPING = `path "transit/decrypt/tokenkeep" { capabilities = ["update"] }`;
const GENERATING = `path "transit/datakey/wrapped/tokenkeep" { capabilities = ["update"] }`;

async function freeAddress() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as any;
  await once(server.close(), "close");
  return `127.0.0.1:${port}`;
}

/** A real Vault with a transit key, and the settings of an operator and of a gateway. */
async function startVault() {
  const address = await freeAddress();
  const flags = [`-dev-listen-address=${address}`, `-dev-root-token-id=${ROOT_TOKEN}`];
  const child = spawn(program!, ["server", "-dev", "-dev-no-store-token", ...flags], {
    env: { HOME: scratchDir() },
    stdio: "ignore",
  });
  const exited = once(child, "exit");
  const stop = () => (child.kill("SIGKILL"), exited);
  onTestFinished(async () => void (await stop()));

  async function post(path, body = {}): Promise<any> {
    const reply = await fetch(`http://${address}/v1/${path}`, {
      method: "POST",
      headers: { "x-vault-token": ROOT_TOKEN },
      body: JSON.stringify(body),
    });
    expect(reply.ok, path).toBe(true);
    return reply.status === 204 ? undefined : reply.json();
  }
  const mount = () =>
    post("sys/mounts/transit", { type: "transit" }).then(
      () => true,
      () => false,
    );
  await expect.poll(mount, { timeout: 30_000 }).toBe(true);
  await post("transit/keys/tokenkeep");

  async function settingsFor(name, policy) {
    await post(`sys/policies/acl/${name}`, { policy });
    const { auth } = await post("auth/token/create", { policies: [name] });
    world.secrets.add(auth.client_token);
    return {
      VAULT_ADDR: `http://${address}`,
      VAULT_TOKEN: auth.client_token,
      VAULT_TRANSIT_KEY: "transit/tokenkeep",
    };
  }
  const operator = await settingsFor("operator", `${UNWRAPPING}\n${GENERATING}`);
  const gateway = await settingsFor("gateway", UNWRAPPING);
  const key = (await runCli(["keys", "generate"], operator)).stdout.trim();
  return { post, stop, gateway, key };
}

it("reads none of Vault's settings without a transit key, and warns if that is misspelt", async () => {
  const settings = {
    VAULT_ADDR: "no address",
    VAULT_TOKEN_FILE: "absent",
    VAULT_TRANSIT_KY: "transit/k",
  };
  expect(await runCli(["keys", "generate"], settings)).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^k\w{8}:\S{44}\n$/),
    stderr: expect.stringContaining("Did you mean VAULT_TRANSIT_KEY?"),
  });
});

describe.skipIf(!program)("a key that Vault has wrapped", { timeout: 120_000 }, () => {
  it("stops a command with the cause, and fails in doctor", async () => {
    const { post, stop, gateway, key } = await startVault();
    const settings = {
      ...world.settings,
      ...gateway,
      ENCRYPTION_KEYS: `${world.settings.ENCRYPTION_KEYS},${key}`,
    };
    async function expectRefusal(command, changes, cause) {
      const { code, stdout, stderr } = await runCli(command, { ...settings, ...changes });
      expect([code, stdout + stderr]).toEqual([1, expect.stringContaining(cause)]);
      expect(stdout + stderr).not.toMatch(/\n +at |hvs\./);
    }
    const status = ["keys", "status"];
    expect((await runCli(["doctor"], settings)).stdout).toMatch(
      /Vault\n +warn +Key "\w+" is not wrapped[^]*ok +Vault unwraps key/,
    );

    await expectRefusal(["keys", "generate"], {}, '"update" on transit/datakey/wrapped/tokenkeep');
    await expectRefusal(["serve"], { VAULT_TOKEN: "expired" }, "refuses VAULT_TOKEN");
    await expectRefusal(status, { VAULT_TRANSIT_KEY: undefined }, "VAULT_TRANSIT_KEY is not set");
    await post("transit/keys/another");
    for (const [VAULT_TRANSIT_KEY, cause] of [
      ["transit/another", "Another transit key wrapped it"],
      ["transit/mistyped", "has no such transit key"],
      ["elsewhere/tokenkeep", "has no such transit key"],
    ])
      await expectRefusal(status, { VAULT_TOKEN: ROOT_TOKEN, VAULT_TRANSIT_KEY }, cause);
    await post("transit/keys/tokenkeep/rotate");
    await post("transit/keys/tokenkeep/config", { min_decryption_version: 2 });
    await expectRefusal(status, {}, "min_decryption_version");
    await post("sys/seal");
    await expectRefusal(["doctor"], {}, "is sealed");
    await stop();
    await expectRefusal(["worker"], {}, "could not be reached (ECONNREFUSED)");
  });

  it("takes over from a plain key by the ordinary rotation, and then needs no Vault for reads", async () => {
    const { stop, gateway, key } = await startVault();
    expect(key).toMatch(/^k\w{8}:vault:v1:/);
    const user = await world.connectedUser({ pages: 1 });
    const pageId = user.pages[0].id;
    const { accessToken } = await user.pageToken({ pageId });

    const ENCRYPTION_KEYS = `${key},${world.settings.ENCRYPTION_KEYS}`;
    const rewrap = await runCli(["keys", "rewrap"], {
      ...world.settings,
      ...gateway,
      ENCRYPTION_KEYS,
    });
    expect(rewrap.code).toBe(0);
    const replica = await world.addReplica({ ...gateway, ENCRYPTION_KEYS: key, PROXY_PORT: "0" });
    await stop();

    expect(await replica.service().pageToken({ pageId })).toMatchObject({ accessToken });
  });
});
