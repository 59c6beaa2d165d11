import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { startGateway } from "#built/app";
import { parseConfig } from "#built/config/config";
import { KeyRing } from "#built/sealing/key-ring";
import { previousTokenPlace } from "#built/store/keys/places";
import { createLogger } from "#built/telemetry/logger";
import { apiClient } from "../support/api.js";
import { AUTH, signJwt } from "../support/credentials.js";
import { scratchDatabase } from "../support/database.js";
import { explained } from "../support/statuses.js";

// Each folder is a database as some version left it. Add new ones; never change one.
const FIXTURES = new URL("../fixtures/stored-data/", import.meta.url);

/** A machine id is returned only beside a new client code, so something has to issue one. */
async function startCodeIssuer() {
  const server = createServer((_, response) => {
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify({ code: `AQ${crypto.randomUUID()}` }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

it.each(readdirSync(FIXTURES))("reads back every secret of the database in %s", async (folder) => {
  const read = (name) => readFileSync(new URL(`${folder}/${name}`, FIXTURES), "utf8");
  const contents = JSON.parse(read("contents.json"));
  const { madeAt, settings, apiKey, userTokens, pageTokens, machineIds, retired = [] } = contents;
  const { previousTokens = [], pagesOnly = 0, narrowKeys = [], auditEvents, links = [] } = contents;
  const database = await scratchDatabase();
  await database.query(read("database.sql"));

  const config = parseConfig({
    ...AUTH,
    ...settings,
    DATABASE_URL: database.url,
    META_GRAPH_URL: await startCodeIssuer(),
    PORT: "0",
    RUN_WORKER: "false",
  });
  const gateway = await startGateway(config, {
    clock: () => new Date(madeAt),
    logger: createLogger("error"),
  });
  onTestFinished(() => gateway.close());
  const service = apiClient(() => gateway.url, apiKey);

  if (auditEvents) expect((await service.metaAuditEvents()).nodes).toEqual(auditEvents);
  for (const { accessToken, ...whose } of userTokens)
    expect(await service.userToken(whose)).toMatchObject({ accessToken });
  for (const { accessToken, ...whose } of pageTokens)
    expect(await service.pageToken(whose)).toMatchObject({ accessToken });
  for (const { machineId, ...whose } of machineIds)
    expect(await service.generateClientCode(whose)).toMatchObject({ machineId });
  for (const { userId, ...statuses } of retired)
    expect(await explained(apiClient(() => gateway.url, signJwt(userId)))).toEqual(statuses);
  for (const { apiKey, reads, isRefused } of narrowKeys) {
    const narrow = apiClient(() => gateway.url, apiKey);
    const { accessToken } = pageTokens.find(({ pageId }) => pageId === reads);
    expect(await narrow.pageToken({ pageId: reads })).toMatchObject({ accessToken });
    await expect(narrow.pageToken({ pageId: isRefused })).rejects.toThrow("FORBIDDEN");
  }
  const { nodes: pages } = await service.metaPages({ health: ["COVERED", "AT_RISK"] });
  expect(new Set(pages.map(({ id }) => id))).toEqual(
    new Set(pageTokens.map(({ pageId }) => pageId)),
  );
  for (const { secret, status } of links)
    expect((await fetch(`${gateway.url}/reconnect/${secret}`)).status).toBe(status);
  const ring = new KeyRing(config.keys.entries);
  const previous =
    await database.query(`SELECT p.sealed_token, user_id AS "userId", a.id AS "accountId"
    FROM previous_tokens p JOIN accounts a ON a.id = account_id`);
  expect(previous.map((row) => ring.open(row.sealed_token, previousTokenPlace(row)))).toEqual(
    previousTokens,
  );

  expect(
    await database.query(`SELECT (SELECT count(*)::int FROM accounts) AS accounts,
      (SELECT count(*)::int FROM page_grants) AS grants, (SELECT count(*)::int FROM clients) AS clients`),
  ).toEqual([
    {
      accounts: userTokens.length + retired.length + pagesOnly,
      grants: pageTokens.length + retired.flatMap(({ pages }) => pages).length,
      clients: machineIds.length,
    },
  ]);
});
