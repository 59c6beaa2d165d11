import { createRequire } from "node:module";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parseSchemaShape } from "#built/config/config";
import { planPlainQuery } from "#built/graphql/server/plain-query";
import { buildSubgraph } from "#built/graphql/server/subgraph";
import { SEED, SOAK } from "../support/soak.js";
import { useWorld } from "../support/world.js";

// Vitest would import another copy of graphql-js than the one that the built code has.
const { getNamedType, getOperationAST, isObjectType, isUnionType, parse } = createRequire(
  import.meta.url,
)("graphql");

const world = useWorld({ SERVER_ONLY_TOKENS: "true" });
const schema = buildSubgraph({ introspection: false, ...parseSchemaShape({}) });

/** These have resolvers of their own, and so make a query no plain one. */
const REPORTS = ["health", "heldAlone", "configId"];

function isPlain(query: string) {
  const document = parse(query);
  return planPlainQuery(schema, document, getOperationAST(document)!) !== undefined;
}

/** Any choice of a type's fields that take no arguments, some of them twice or under an alias. */
function selectionOf(type): fc.Arbitrary<string> {
  const parts = isUnionType(type)
    ? type.getTypes().map((each) => selectionOf(each).map((set) => `... on ${each.name} ${set}`))
    : Object.values<any>(type.getFields())
        .filter(({ args, name }) => args.length === 0 && !REPORTS.includes(name))
        .map(({ name, type }) => {
          const named = getNamedType(type);
          const below = isObjectType(named) ? selectionOf(named) : fc.constant("");
          return fc
            .tuple(fc.constantFrom("", `also_${name}:`), below)
            .map(([alias, set]) => `${alias} ${name} ${set}`);
        });
  return fc
    .array(fc.oneof(fc.constant("__typename"), ...parts), { minLength: 3, maxLength: 6 })
    .map((chosen) => `{ ${chosen.join(" ")} }`);
}

/** A reply as text, so that the order of its keys counts. */
async function textOf(caller, query: string, variables: object) {
  const reply = JSON.stringify(await caller.request(query, variables));
  return reply.replace(/("\w*requestId"):"[^"]+"/g, "$1");
}

it.each([
  ["PageTokenResult", "($page: ID!, $user: ID)", "pageToken(pageId: $page, userId: $user)"],
  [
    "UserTokenResult",
    "($user: ID!, $kind: MetaAccountKind)",
    "userToken(userId: $user, kind: $kind)",
  ],
])("answers any plain query for a %s exactly as Apollo does", async (type, declared, field) => {
  const user = await world.connectedUser({ pages: 1 });
  const callers = [world.service(), world.service(["accounts:read"]), user, world.as("nobody")];
  const mostly = (usual, ...others) =>
    fc.oneof({ arbitrary: fc.constant(usual), weight: 5 }, fc.constantFrom(...others));
  const variables = fc.record({
    page: mostly(user.pages[0].id, 7, "no id", null, undefined, {}),
    user: mostly(user.id, "nobody", null, undefined, [user.id], 1.5),
    kind: mostly(undefined, null, "FACEBOOK_USER", "THREADS", "NO_KIND", 1),
  });
  const replies: string[] = [];

  const property = fc.asyncProperty(
    selectionOf(schema.getType(type)),
    mostly(0, 1, 2, 3),
    variables,
    async (selection, n, values) => {
      const query = `query Q${replies.length} ${declared} { got: ${field} { ...F } } fragment F on ${type} ${selection}`;
      expect(isPlain(query)).toBe(true);
      const viaApollo = await textOf(callers[n], query, values);
      expect(await textOf(callers[n], query, values)).toBe(viaApollo);
      replies.push(viaApollo);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 120 * SOAK });
  for (const seen of ["EAA", "FORBIDDEN", "UNAUTHENTICATED", "BAD_USER_INPUT"])
    expect(replies.join()).toContain(seen);
});

it.each([
  "query ($p: ID!) { pageToken(pageId: $p) { __typename @skip(if: true) } }",
  "query ($p: ID!) { __proto__: pageToken(pageId: $p) { __typename } }",
  "query ($p: ID!) { pageToken(pageId: $p) { __typename } __typename }",
  'query ($p: ID = "1") { pageToken(pageId: $p) { __typename } }',
  "query ($u: ID!) { userToken(userId: $u) { ... on MetaUserToken { account { pages { __typename } } } } }",
  "query ($p: ID!) { pageToken(pageId: $p) { ... on MetaPageToken { page { health } } } }",
  "{ metaUser { id } }",
])("leaves to graphql-js: %s", (query) => {
  expect(isPlain(query)).toBe(false);
});

it("describes the Page when only a fragment asks for it", async () => {
  const user = await world.connectedUser({ pages: 1 });
  const [{ id, name }] = user.pages;
  const query = `query ($id: ID!) { pageToken(pageId: $id) { ...Named } }
    fragment Named on MetaPageToken { its: page { name } }`;
  for (let sent = 0; sent < 2; sent++)
    expect((await user.request(query, { id })).data).toEqual({ pageToken: { its: { name } } });
});

it("does not guess which of two operations is meant, although it has run one", async () => {
  const user = await world.connectedUser({ pages: 1 });
  const read = "($id: ID!) { pageToken(pageId: $id) { __typename } }";
  const body = { query: `query A ${read} query B ${read}`, variables: { id: user.pages[0].id } };
  const statusOf = async (operationName?: string) => {
    const response = await fetch(`${world.url}/graphql`, {
      method: "POST",
      headers: {
        "content-type": "application/json",
        authorization: `Bearer ${await user.credential}`,
      },
      body: JSON.stringify({ ...body, operationName }),
    });
    return response.status;
  };
  expect([await statusOf("A"), await statusOf()]).toEqual([200, 400]);
});
