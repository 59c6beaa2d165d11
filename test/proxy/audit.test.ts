import { expect, it } from "vitest";
import { holdLock } from "../support/database.js";
import { figuresAt, METRICS_TOKEN } from "../support/metrics.js";
import { bearer, graphError, useProxy } from "../support/proxy.js";

const { world, call, owner, records } = useProxy();
const recordsOf = ({ headers }) => records({ requestId: headers["x-request-id"] });

it("has each call's method and path, and each refusal, but no query", async () => {
  const { asPage, pageId, id, accountId, realToken } = await owner();
  const reply = await call(`/v27.0/${pageId}/feed?method=post&message=private`, {
    headers: bearer(asPage),
  });
  expect(await recordsOf(reply)).toMatchObject([
    {
      target: `POST /v27.0/${pageId}/feed`,
      outcome: "OK",
      graphCode: null,
      actorKind: "service",
      userId: id,
      accountId,
      pageId,
    },
  ]);
  const refused = await call(`/oauth/${realToken}`, { headers: bearer(asPage) });
  expect(await recordsOf(refused)).toMatchObject([
    { target: "GET /oauth/[redacted]", outcome: "NOT_PROXIED" },
  ]);
});

it("has the record before Meta has the call", async () => {
  const { asPage } = await owner();
  const lock = await holdLock(world.database, "LOCK audit_events");
  const reply = call("/me", { headers: bearer(asPage) });
  const waiting =
    "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await expect.poll(() => world.database.query(waiting)).toHaveLength(1);
  expect(world.meta.requests).toEqual([]);
  await lock.release();
  expect((await reply).status).toBe(200);
});

it.each<[object, object]>([
  [
    { status: 403, body: graphError(200, { error_subcode: 1_870_034 }) },
    { outcome: "META_ERROR", graphCode: 200, graphSubcode: 1_870_034 },
  ],
  [
    { status: 200, body: graphError(100) },
    { outcome: "META_ERROR", graphCode: 100, graphSubcode: null },
  ],
  [
    { status: 400, body: { debug_info: {} } },
    { outcome: "META_ERROR", graphCode: null },
  ],
  [{ behaviour: "reset" }, { outcome: "OUTCOME_UNKNOWN" }],
  [{ body: "<html>" }, { outcome: "OUTCOME_UNKNOWN" }],
])(
  "has one record, with the account and the Page, for a post that meets %j",
  async (fault, record) => {
    const { asPage, accountId, pageId } = await owner();
    world.meta.injectFault({ path: "/me/feed", ...fault });
    const reply = await call("/me/feed", { method: "POST", headers: bearer(asPage) });
    expect(await recordsOf(reply)).toMatchObject([
      { ...record, target: "POST /me/feed", accountId, pageId },
    ]);
  },
);

it("says that a call was held back", async () => {
  const { asPage, accountId, pageId } = await owner();
  world.meta.setQuota({ pageId, useCase: "pages", percent: 100 });
  for (let n = 0; n < 2; n++) await call("/me/feed", { headers: bearer(asPage) });
  expect(await records({ accountId })).toMatchObject([
    { outcome: "META_ERROR", graphCode: 80_001, pageId },
    { outcome: "RATE_LIMITED", graphCode: null, pageId },
  ]);
});

it("names the account and the Page whose token is dead", async () => {
  const { asPage, accountId, pageId, personId } = await owner();
  world.meta.changePassword(personId);
  const named = { accountId, pageId, target: `GET /${pageId}/feed` };
  for (const outcome of ["META_ERROR", "TOKEN_REVOKED"])
    expect(
      await recordsOf(await call(`/${pageId}/feed`, { headers: bearer(asPage) })),
    ).toMatchObject([{ ...named, outcome }]);
});

it("counts a refused API key, and not a probe that has none", async () => {
  const { url, proxyUrl } = await world.addReplica({ METRICS_TOKEN });
  for (const query of ["", `?access_token=tk_${"a".repeat(43)}.page.1`])
    await call(`/me${query}`, { url: proxyUrl });
  expect((await figuresAt(url)).proxy_refused_keys_total).toBe(1);
});

it("shows the outcome to whoever has already read the call's record", async () => {
  const { asPage, accountId } = await owner();
  const hold = world.meta.holdNext({ path: "/me/feed" });
  const reply = call("/me/feed", { method: "POST", headers: bearer(asPage) });
  await hold.arrived;
  const [sent] = await records({ accountId });
  hold.release();
  await reply;
  const [ended] = await records({ accountId });
  expect([sent.outcome, ended.outcome, Number(ended.id) > Number(sent.id)]).toEqual([
    "OK",
    "META_ERROR",
    true,
  ]);
});

it("gives each of a hundred calls at once its own outcome", async () => {
  const { asPage, accountId } = await owner();
  const paths = Array.from({ length: 100 }, (_, n) => (n % 2 ? "/me/feed" : "/me/nothing"));
  await Promise.all(paths.map((path) => call(path, { headers: bearer(asPage) })));
  const outcomes = (await records({ accountId })).map(
    ({ target, outcome }) => `${target} ${outcome}`,
  );
  expect(outcomes.sort()).toEqual([
    ...Array(50).fill("GET /me/feed OK"),
    ...Array(50).fill("GET /me/nothing META_ERROR"),
  ]);
});

it("loses the paths when their person asks for deletion, even of a call that fails afterwards", async () => {
  const { id, asUser, personId } = await owner();
  await call(`/${personId}`, { headers: bearer(asUser) });
  const hold = world.meta.holdNext({ path: `/${personId}/nothing` });
  const late = call(`/${personId}/nothing`, { headers: bearer(asUser) });
  await hold.arrived;
  await world.meta.removeApp({ personId, requestDeletion: true });
  hold.release();
  await late;
  expect(await records({ userId: id })).toMatchObject([
    { target: null },
    { target: null, outcome: "META_ERROR" },
  ]);
});
