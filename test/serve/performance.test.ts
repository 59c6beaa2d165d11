import { ApolloServer } from "@apollo/server";
import pg from "pg";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { depsOf } from "../support/core.js";
import { statementsDuring } from "../support/statements.js";
import { useWorld } from "../support/world.js";

// What makes Tokenkeep fast, as counts and plans. Times belong to `npm run bench`.
const world = useWorld();

const PAGE_TOKEN =
  "pageToken(pageId: $id) { ... on MetaPageToken { accessToken } ... on MetaError { code } }";
const readsOf = (statements: string[]) => statements.filter((text) => text.includes("page_grants"));

const requestId = (n: number) => `00000000-0000-7000-8000-00000000000${n}`;

/** The reader that every request shares, so that a test can choose what lands in one batch. */
async function openReader() {
  const deps = await depsOf(world);
  return (user, pageId, requestId) =>
    deps.tokens.chooseGrant({
      assetId: pageId,
      userId: user.id,
      except: [],
      describesPage: false,
      origin: { actor: { kind: "person", id: user.id }, requestId },
      record: { action: "page_token.released", outcome: "OK" },
    });
}

describe("pageToken", () => {
  it("takes one statement, its audit row included, however many are asked for at once", async () => {
    const user = await world.connectedUser({ pages: 20 });
    const fields = user.pages.map(({ id }, n) => `p${n}: ${PAGE_TOKEN.replace("$id", `"${id}"`)}`);
    let reply;
    const statements = await statementsDuring(
      async () => (reply = await user.request(`{ ${fields.join(" ")} }`)),
    );

    expect(statements).toEqual([expect.stringContaining("add_audit_records")]);
    expect(new Set(Object.values(reply.data).map((each: any) => each.accessToken)).size).toBe(20);
  });

  it("authorises and audits each caller of a shared batch alone", async () => {
    const [owner, other] = [
      await world.connectedUser({ pages: 1 }),
      await world.connectedUser({ pages: 1 }),
    ];
    const choose = await openReader();
    let choices;
    const statements = await statementsDuring(async () => {
      choices = await Promise.all([
        choose(other, owner.pages[0].id, requestId(1)),
        choose(owner, owner.pages[0].id, requestId(2)),
        choose(other, other.pages[0].id, requestId(3)),
      ]);
    });

    expect(readsOf(statements)).toHaveLength(1);
    expect(choices.map((choice) => choice?.userId)).toEqual([undefined, owner.id, other.id]);
    const audited =
      "SELECT request_id, actor_id, user_id FROM audit_log WHERE request_id LIKE '00000000-%' ORDER BY 1";
    expect(await world.database.query(audited)).toEqual([
      { request_id: requestId(2), actor_id: owner.id, user_id: owner.id },
      { request_id: requestId(3), actor_id: other.id, user_id: other.id },
    ]);
  });

  it("fails each caller of a shared batch alone", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const choose = await openReader();

    const outcomes = await Promise.allSettled(
      [requestId(4), "no id", requestId(5)].map((id) => choose(user, user.pages[0].id, id)),
    );
    expect(outcomes.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
  });

  it("stops serving a revoked token at the very next read, on every replica", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const callers = [user, (await world.addReplica()).person(user.id)];
    const read = () =>
      Promise.all(callers.map((caller) => caller.pageToken({ pageId: user.pages[0].id })));
    for (let warm = 0; warm < 2; warm++)
      expect(await read()).toMatchObject([
        { __typename: "MetaPageToken" },
        { __typename: "MetaPageToken" },
      ]);

    world.meta.changePassword(user.personId);
    await user.verifyTokens();
    expect(await read()).toMatchObject([{ code: "TOKEN_REVOKED" }, { code: "TOKEN_REVOKED" }]);
  });

  it("names no statement when told not to, as PgBouncer's transaction mode needs", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const namedBy = async (caller) => {
      const query = vi.spyOn(pg.Client.prototype, "query");
      expect(await caller.pageToken({ pageId: user.pages[0].id })).toHaveProperty("accessToken");
      const named = query.mock.calls.filter(([statement]: any[]) => statement.name);
      query.mockRestore();
      return named.length;
    };
    expect(await namedBy(user)).toBe(1);
    expect(
      await namedBy(
        (await world.addReplica({ DATABASE_PREPARED_STATEMENTS: "false" })).person(user.id),
      ),
    ).toBe(0);
  });
});

it("userToken takes one statement too, and leaves one record for each token", async () => {
  const users = [await world.connectedUser(), await world.connectedUser()];
  const service = world.service();
  const fields = [...users, world.person()].map(
    ({ id }, n) => `u${n}: userToken(userId: "${id}") { ... on MetaUserToken { accessToken } }`,
  );
  let reply;
  const statements = await statementsDuring(
    async () => (reply = await service.request(`{ ${fields.join(" ")} }`)),
  );

  expect(statements.filter((text) => text.includes("FROM accounts"))).toEqual([
    expect.stringContaining("add_audit_records"),
  ]);
  expect(Object.values(reply.data)).toEqual([
    ...users.map(({ longLivedToken }) => ({ accessToken: longLivedToken })),
    {},
  ]);
  for (const { id: userId, account } of users) {
    const [record, earlier] = (await service.metaAuditEvents({ userId })).nodes;
    expect(record).toMatchObject({ action: "user_token.released", accountId: account.id });
    expect([record.actorKind, earlier.actorKind]).toEqual(["service", "person"]);
  }
});

describe("a query that is known already", () => {
  const QUERY = `query Own($id: ID!, $first: Int!) { ${PAGE_TOKEN} metaUser { metaAccounts { pages(first: $first) { nodes { status } } } } }`;

  it("does not go through Apollo again, unlike a mutation", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const viaApollo = vi.spyOn(ApolloServer.prototype, "executeHTTPGraphQLRequest");
    onTestFinished(() => viaApollo.mockRestore());
    for (let sent = 0; sent < 3; sent++)
      await user.request(`${QUERY} # thrice`, { id: user.pages[0].id, first: 1 });
    expect(viaApollo).toHaveBeenCalledTimes(1);
    for (let sent = 0; sent < 2; sent++) await user.verifyTokens();
    expect(viaApollo).toHaveBeenCalledTimes(3);
  });

  it.each([
    "application/json, application/graphql-response+json",
    "application/graphql-response+json, application/json",
    "multipart/mixed;deferSpec=20220824, application/json;q=0.9",
    "application/json;q=0.1, application/*;charset=UTF-8",
    "application/json;callbackSpec=1.0, application/json;q=0.5",
  ])("does not go through Apollo again with Accept: %s", async (accept) => {
    const { credential } = world.person();
    const viaApollo = vi.spyOn(ApolloServer.prototype, "executeHTTPGraphQLRequest");
    onTestFinished(() => viaApollo.mockRestore());
    const typeOfReply = async () => {
      const response = await fetch(`${world.url}/graphql`, {
        method: "POST",
        headers: {
          accept,
          "content-type": "application/json",
          authorization: `Bearer ${await credential}`,
        },
        body: JSON.stringify({ query: `{ metaUser { id } } # ${accept}` }),
      });
      return response.headers.get("content-type");
    };
    expect(await typeOfReply()).toBe(await typeOfReply());
    expect(viaApollo).toHaveBeenCalledTimes(1);
  });

  it("is answered exactly as Apollo would answer it", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const variables = { id: user.pages[0].id, first: 1 };
    const send = async (credential, body, headers) => {
      const response = await fetch(`${world.url}/graphql`, {
        method: "POST",
        headers: {
          "content-type": "application/json",
          authorization: `Bearer ${await credential}`,
          ...headers,
        },
        body: JSON.stringify(body),
      });
      const text = (await response.text()).replaceAll(
        response.headers.get("x-request-id")!,
        "the id",
      );
      return [
        response.status,
        response.headers.get("content-type"),
        response.headers.get("cache-control"),
        text,
      ];
    };
    await send(user.credential, { query: QUERY, variables }, {});

    const cases: [unknown, object, object?][] = [
      [user.credential, {}],
      [
        user.credential,
        { operationName: "Own" },
        { accept: "application/graphql-response+json,application/json;q=0.9" },
      ],
      [user.credential, {}, { "content-type": "text/plain" }],
      [user.credential, {}, { accept: "text/html" }],
      [user.credential, {}, { accept: "application/json;q=0" }],
      [user.credential, { operationName: "Other" }],
      [user.credential, { variables: { ...variables, first: 501 } }],
      [user.credential, { variables: { ...variables, id: {} } }],
      [user.credential, { variables: [] }],
      [user.credential, { extensions: { persistedQuery: { version: 1, sha256Hash: "a" } } }],
      [world.person().credential, {}],
      [world.service(["tokens:read"]).credential, {}],
      ["nobody", {}],
    ];
    for (const [n, [credential, changes, headers]] of cases.entries()) {
      const known = await send(credential, { query: QUERY, variables, ...changes }, headers);
      const neverSeen = await send(
        credential,
        { query: `${QUERY} # ${n}`, variables, ...changes },
        headers,
      );
      expect(known).toEqual(neverSeen);
    }
  });
});

describe("calls to Meta", () => {
  it("are all under way at once in an exchange, with none after them", async () => {
    const paths = ["/debug_token", "/me", "/oauth/access_token"];
    const holds = paths.map((path) => world.meta.holdNext({ path }));
    const exchange = world
      .person()
      .exchangeToken({ accessToken: world.meta.logIn({ personId: world.meta.addPerson().id }) });
    await Promise.all(holds.map((hold) => hold.arrived));
    for (const hold of holds) hold.release();

    expect(await exchange).toHaveProperty("accessToken");
    expect(world.meta.requests.map(({ path }) => path).sort()).toEqual(paths);
  });

  it("number one to make a client code and one to redeem it", async () => {
    const user = await world.connectedUser();
    world.meta.clearRequests();
    const { clientCode: code } = await user.generateClientCode({ deviceId: "laptop" });
    await user.redeemClientCode({ code, deviceId: "laptop" });
    expect(world.meta.requests.map(({ path }) => path)).toEqual([
      "/oauth/client_code",
      "/oauth/access_token",
    ]);
  });
});

it("fetches Pages with one more statement for each batch of 100, and none for each Page", async () => {
  const statementsFor = async (count: number) => {
    const user = await world.connectedUser();
    for (let page = 0; page < count; page++) world.meta.addPage({ admins: [user.personId] });
    return (
      await statementsDuring(async () =>
        expect((await user.fetchPageTokens()).pageTokens).toHaveLength(count),
      )
    ).length;
  };
  // Calls to Meta are counted in one statement for each hundred, which may fall in either.
  expect((await statementsFor(1000)) - (await statementsFor(1))).toBeOneOf([8, 9, 10]);
});
