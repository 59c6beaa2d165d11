import { execFileSync, spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { createApiKey } from "../support/credentials.js";
import { scratchDatabase } from "../support/database.js";
import { ROOT, runCli, scratchDir, startNode } from "../support/process.js";
import { useReceiver } from "../support/receiver.js";
import { connectAt, PATIENCE, serveIn } from "../support/serving.js";
import { standing } from "../support/statuses.js";
import { useWorld } from "../support/world.js";

const LAST_RELEASE = "4057474";
const hasHistory = spawnSync("git", ["cat-file", "-e", LAST_RELEASE], { cwd: ROOT }).status === 0;

const receiver = await useReceiver();
const world = useWorld(receiver.settings);

/** Builds the last release from git, on today's dependencies, and starts its `serve`. */
async function serveLastRelease(DATABASE_URL: string) {
  const folder = scratchDir();
  const archive = execFileSync("git", ["archive", LAST_RELEASE], { cwd: ROOT, maxBuffer: 1e8 });
  execFileSync("tar", ["-x"], { cwd: folder, input: archive });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const build = startNode(["node_modules/typescript/bin/tsc", "--noCheck"], {}, { cwd: folder });
  expect(await build.exited).toMatchObject({ code: 0 });

  const serve = startNode([join(folder, "dist/src/cli/main.js"), "serve"], {
    ...world.settings,
    DATABASE_URL,
    RUN_WORKER: "true",
    LOG_LEVEL: "info",
    PERSON_CALLS_PER_MINUTE: "0",
    PROXY_PORT: "0",
  });
  const [, url] = await serve.printed(/"url":"([^"]+)"/);
  const [, proxyUrl] = await serve.printed(/"proxyUrl":"([^"]+)"/);
  return { ...serve, url, proxyUrl, ...world.callersOf(url) };
}

it.skipIf(!hasHistory)("the last release serves on through this version's migrations", async () => {
  const database = await scratchDatabase();
  const old: any = await serveLastRelease(database.url);
  const service = old.as(createApiKey(database));
  const [before, leaver] = [await connectAt(world, old), await connectAt(world, old)];

  for (let read = 0; read < 3; read++) await before.readPageToken();
  const reads = { userId: before.id, action: "page_token.released" };
  const firstPage = await service.metaAuditEvents({ ...reads, first: 1 });
  const nextPage = { ...reads, after: firstPage.pageInfo.endCursor };
  const released = await service.metaAuditEvents(nextPage);
  expect(released.nodes.length).toBeGreaterThan(1);

  let isUpgrading = true;
  const upgrade = serveIn(world, { DATABASE_URL: database.url }).finally(() => {
    isUpgrading = false;
  });
  while (isUpgrading) {
    const during = await connectAt(world, old);
    expect(await during.readPageToken()).toBe(during.storedPageToken);
  }
  const current = await upgrade;
  const after = await connectAt(world, current);

  for (const { id, pageId, storedUserToken, storedPageToken } of [before, after]) {
    for (const replica of [old, current])
      expect((await replica.person(id).pageToken({ pageId })).accessToken).toBe(storedPageToken);
    expect((await service.userToken({ userId: id })).accessToken).toBe(storedUserToken);
  }

  // The last release's records keep their ids and cursors, and its new ones join this version's.
  const auditor = current.as(service.credential);
  expect(await auditor.metaAuditEvents(nextPage)).toEqual(released);
  expect((await auditor.metaAuditEvents(reads)).nodes).toEqual([
    ...Array(2).fill(expect.objectContaining({ actorId: before.id, pageId: before.pageId })),
    ...firstPage.nodes,
    ...released.nodes,
  ]);

  // A key that this version makes has the same limits at the last release.
  const args = ["api-key", "create", "--name", "narrow", "--scopes", "tokens:read"];
  const made = await runCli([...args, "--pages", before.pageId], { DATABASE_URL: database.url });
  for (const replica of [old, current]) {
    const read = ({ pageId }) => replica.as(made.stdout.trim()).pageToken({ pageId });
    expect((await read(before)).accessToken).toBe(before.storedPageToken);
    await expect(read(after)).rejects.toThrow("FORBIDDEN");
  }

  // What one version retires, a login at the other brings back.
  world.meta.changePassword(leaver.personId);
  await current.person(leaver.id).verifyTokens();
  expect(await leaver.pageToken({ pageId: leaver.pageId })).toMatchObject({
    code: "TOKEN_REVOKED",
  });
  await leaver.exchangeToken({ accessToken: world.meta.logIn({ personId: leaver.personId }) });
  await expect
    .poll(() => standing(current.person(leaver.id)), PATIENCE)
    .toEqual(["ACTIVE", "ACTIVE"]);
  await expect.poll(() => receiver.eventsFor(leaver, "account."), PATIENCE).toHaveLength(3);
  expect(old.output.stdout + current.output.stdout).not.toContain('"level":"error"');

  // The last release would not keep to a user or to a choice, so it gets no chance to ignore either.
  const proxy = await world.addReplica({ DATABASE_URL: database.url, PROXY_PORT: "0" });
  onTestFinished(proxy.close);
  const createKey = async (...flags: string[]) => {
    const made = ["api-key", "create", "--name", "k", "--scopes", "tokens:read,graph:read"];
    return (await runCli([...made, ...flags], { DATABASE_URL: database.url })).stdout.trim();
  };
  const [strict, plain] = [await createKey("--require-user"), await createKey()];
  const read = { pageId: before.pageId, userId: before.id };
  expect((await current.as(strict).pageToken(read)).accessToken).toBe(before.storedPageToken);
  await expect(old.as(strict).pageToken(read)).rejects.toThrow("UNAUTHENTICATED");

  const paging = { next: `${world.meta.url}/v27.0/me/feed?after=a` };
  for (const [standIn, status] of [
    [`${plain}.page.${before.pageId}`, 200],
    [`${plain}.user.${before.id}`, 200],
    [`${plain}.page.${before.pageId}.user.${before.id}`, 403],
    [`${strict}.user.${before.id}`, 403],
  ] as const) {
    world.meta.injectFault({ path: "/me/feed", body: { data: [], paging }, times: 1 });
    const first = await fetch(`${proxy.proxyUrl}/v27.0/me/feed?access_token=${standIn}`);
    const { next } = (await first.json()).paging;
    world.meta.injectFault({ path: "/me/feed", body: { data: [] }, times: 1 });
    expect((await fetch(next.replace(proxy.proxyUrl, old.proxyUrl))).status).toBe(status);
    world.meta.clearFaults();
  }

  // The last release serves reconnect links, and no link that it would misread.
  const linker = await world.addReplica({ DATABASE_URL: database.url });
  onTestFinished(linker.close);
  const links = linker.as(service.credential);
  const { url, id } = await links.createConnectLink({ userId: before.id, label: "Bakery" });
  const atOld = (link: string) => fetch(link.replace(/^.*connect\//, `${old.url}/reconnect/`));
  expect((await atOld(url)).status).toBe(404);
  await links.revokeLink({ id });
  expect((await atOld(url)).status).toBe(410);
  const reconnect = await links.createReconnectLink({ accountId: leaver.account.id });
  expect((await atOld(reconnect.url)).status).toBe(200);
  await leaver.disconnectAccount({});
  expect([(await atOld(reconnect.url)).status, (await fetch(reconnect.url)).status]).toEqual([
    404, 410,
  ]);

  const unchosen = world.meta.addPage({ admins: [before.personId] }).id;
  await current.person(before.id).chooseAssets({ assetIds: [before.pageId] });
  await expect(before.fetchPageTokens()).rejects.toThrow("INTERNAL_SERVER_ERROR");
  expect(await before.pageToken({ pageId: unchosen })).toMatchObject({ code: "NOT_CONNECTED" });
  expect(await before.readPageToken()).toBe(before.storedPageToken);
});
