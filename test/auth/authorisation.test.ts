import "reflect-metadata";
import { describe, expect, it } from "vitest";
import { SCOPES } from "#built/auth/caller";
import { parseSchemaShape } from "#built/config/config";
import { entitiesByName } from "#built/graphql/server/entities";
import { buildSubgraph } from "#built/graphql/server/subgraph";
import { storedRows } from "../support/leaks.js";
import { runCli } from "../support/process.js";
import { useWorld } from "../support/world.js";
import { ARGUMENTS, codesOf, settledUser } from "../support/cases.js";

const world = useWorld();

const { userEntity } = parseSchemaShape({});
const schema = buildSubgraph({ introspection: false, sandbox: false, userEntity });
const fieldsOf = (type): any[] => Object.values(type?.getFields() ?? {});
const types: any[] = Object.values(schema.getTypeMap());

// `_entities` defers to the rule of each entity, and `_service` returns no data.
const rootFields = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()]
  .flatMap(fieldsOf)
  .filter(({ name }) => name !== "_entities" && name !== "_service");

const entityNames = types
  .filter((type) =>
    [type.astNode, ...type.extensionASTNodes].some((node) =>
      node?.directives?.some(({ name }) => name.value === "key"),
    ),
  )
  .map(({ name }) => name);

describe("the schema", () => {
  const RULE = { scope: expect.toBeOneOf([...SCOPES]), persons: expect.any(Boolean) };

  it("declares a rule for every root field and entity", () => {
    for (const { name, extensions } of rootFields)
      expect(extensions.access, name).toMatchObject(RULE);
    for (const name of entityNames)
      expect(entitiesByName(userEntity).get(name)?.access, name).toMatchObject(RULE);
  });

  it("marks as a secret every field that is named like one", () => {
    const named = types
      .filter((type) => type.astNode?.kind === "ObjectTypeDefinition")
      .flatMap((type) =>
        fieldsOf(type).map((field) => ({ ...field, path: `${type.name}.${field.name}` })),
      )
      .filter(
        ({ name, type }) =>
          /(token|code|secret|key|password|machineId)s?$/i.test(name) &&
          /\b(String|ID)\b/.test(type),
      );

    expect(named.map(({ path }) => path)).toContain("MetaPageToken.accessToken");
    expect(named.filter(({ extensions }) => !extensions.secret).map(({ path }) => path)).toEqual(
      [],
    );
  });
});

/** The scope that each needs, and whether its owner may use it. Written out, so a changed rule shows. */
const FIELDS = {
  metaUser: ["accounts:read", true],
  metaAccounts: ["accounts:read", false],
  metaPages: ["accounts:read", false],
  metaPauses: ["accounts:read", false],
  metaUndeliveredEvents: ["accounts:read", false],
  metaOverview: ["accounts:read", false],
  createConnectLink: ["links:write", false],
  createReconnectLink: ["links:write", false],
  revokeLink: ["links:write", false],
  metaAuditEvents: ["audit:read", false],
  userToken: ["tokens:read", false],
  pageToken: ["tokens:read", true],
  assetToken: ["tokens:read", true],
  assetTokens: ["tokens:read", true],
  metaAssets: ["accounts:read", false],
  listAssets: ["tokens:write", true],
  chooseAssets: ["tokens:write", true],
  exchangeToken: ["tokens:write", true],
  fetchPageTokens: ["tokens:write", true],
  verifyTokens: ["tokens:write", true],
  reportRejectedToken: ["tokens:read", true],
  disconnectAccount: ["tokens:write", true],
  beginLogin: ["tokens:write", true],
  completeLogin: ["tokens:write", true],
  redeemLoginCode: ["tokens:write", true],
  adoptToken: ["tokens:write", true],
  renewToken: ["tokens:write", true],
  generateClientCode: ["tokens:write", true],
  redeemClientCode: ["tokens:write", true],
  updateClient: ["tokens:write", true],
  forgetClient: ["tokens:write", true],
};

const ENTITY_KEYS = {
  User: (user) => user.id,
  MetaAccount: (user) => user.account.id,
  MetaClient: (user) => user.client.id,
  MetaPage: (user) => user.pages[0].id,
  MetaAsset: (user) => user.pages[0].id,
};

const keys = {};
const includes = (held, scope) =>
  held === scope || (held === "tokens:write" && scope === "links:write");
const keyLacking = (scope) =>
  (keys[scope] ??= world.service(SCOPES.filter((held) => !includes(held, scope))));

it("has a case here for every root field and entity", () => {
  expect(Object.keys(FIELDS).sort()).toEqual(rootFields.map(({ name }) => name).sort());
  expect(Object.keys(ENTITY_KEYS).sort()).toEqual(entityNames.toSorted());
});

it.each(Object.entries(FIELDS))(
  "%s admits only those that its rule names",
  async (field, [scope, isForOwner]) => {
    const owner = await settledUser(world);
    const args = await ARGUMENTS[field](owner, world);
    const refused = [
      [world.as(), "UNAUTHENTICATED"],
      // A report names no user, so another's account is simply not found: see report.test.ts.
      ...(field === "reportRejectedToken" ? [] : [[world.person(), "FORBIDDEN"]]),
      [keyLacking(scope), "FORBIDDEN"],
      ...(isForOwner ? [] : [[owner, "FORBIDDEN"]]),
    ];
    await keyLacking(scope).credential;
    const before = await storedRows(world.database);
    world.meta.clearRequests();

    for (const [caller, code] of refused) {
      const reply = await caller.send(field, args);
      expect([reply.data?.[field] ?? null, codesOf(reply)]).toEqual([null, [code]]);
    }
    expect(world.meta.requests).toEqual([]);
    expect(await storedRows(world.database)).toEqual(before);

    const admitted = [
      ...(isForOwner ? [owner] : []),
      ...SCOPES.filter((other) => !includes(scope, other)).map(keyLacking),
      ...SCOPES.filter((held) => scope === "links:write" && includes(held, scope)).map((held) =>
        world.service([held]),
      ),
    ];
    for (const caller of admitted) {
      const input = await ARGUMENTS[field](owner, world);
      const { data, errors = [] } = await caller.send(field, input);
      expect(data[field]).toBeTruthy();
      expect(data[field].__typename).not.toBe("MetaError");
      // What lies below the field, such as a secret, can need a further scope.
      expect(errors.filter(({ path }) => path.length === 1 || caller === owner)).toEqual([]);
      if (field === "disconnectAccount")
        await owner.exchangeToken(ARGUMENTS.exchangeToken(owner, world));
    }
  },
);

it.each(Object.entries(ENTITY_KEYS))(
  "the entity %s is found only by its owner, or with accounts:read",
  async (type, keyOf) => {
    const owner = await settledUser(world);
    const id = keyOf(owner);
    async function answerTo(caller) {
      const reply = await caller.request(
        `query ($id: ID) { _entities(representations: [{ __typename: "${type}", id: $id }]) { ... on ${type} { id } } }`,
        { id },
      );
      return [reply.data?._entities[0]?.id, ...codesOf(reply)];
    }

    expect(await answerTo(world.as())).toEqual([undefined, "UNAUTHENTICATED"]);
    expect(await answerTo(world.person())).toEqual([undefined]);
    expect(await answerTo(owner)).toEqual([id]);
    for (const scope of SCOPES)
      expect(await answerTo(keyLacking(scope))).toEqual(
        scope === "accounts:read" ? [undefined, "FORBIDDEN"] : [id],
      );
  },
);

it("stops a revoked API key on every replica within 5 seconds", async () => {
  await world.database.query("UPDATE api_keys SET name = 'earlier'");
  const { credential } = world.service();
  const callers = [world.as(credential), (await world.addReplica()).as(credential)];
  const answers = () =>
    Promise.all(callers.map(async (caller) => codesOf(await caller.send("metaAccounts"))));
  expect(await answers()).toEqual([[], []]);

  expect((await runCli(["api-key", "revoke", "test"], world.settings)).code).toBe(0);

  await expect.poll(answers, { timeout: 5000 }).toEqual([["UNAUTHENTICATED"], ["UNAUTHENTICATED"]]);
  expect(
    (await world.service().metaAuditEvents({ first: 1, action: "api_key.revoked" })).nodes,
  ).toMatchObject([{ actorKind: "operator" }]);
});
