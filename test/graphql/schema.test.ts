import { readFileSync } from "node:fs";
import { buildSchema, findBreakingChanges, Kind, parse, visit } from "graphql";
import { expect, it } from "vitest";
import { parseSchemaShape } from "#built/config/config";
import { buildSubgraph, printSubgraph } from "#built/graphql/server/subgraph";

const read = (name: string) =>
  readFileSync(new URL(`../../schema/${name}`, import.meta.url), "utf8");
const build = (sdl: string) => buildSchema(sdl, { assumeValidSDL: true });

it("is printed in schema/schema.graphql (run `npm run schema`)", () => {
  expect(read("schema.graphql")).toBe(printSubgraph());
});

it("breaks nothing in schema/baseline.graphql", () => {
  expect(findBreakingChanges(build(read("baseline.graphql")), build(printSubgraph()))).toEqual([]);
});

it("describes every type, field, argument and enum value", () => {
  const undescribed: string[] = [];
  visit(parse(printSubgraph()), {
    enter(node: any) {
      const isDefinition =
        node.kind.endsWith("Definition") && node.kind !== Kind.OPERATION_TYPE_DEFINITION;
      if (isDefinition && !node.description?.value) undescribed.push(node.name.value);
    },
  });
  expect(undescribed).toEqual([]);
});

it("has no secret on a type with an id, which clients would cache", () => {
  const cachedWithSecrets = Object.values(build(printSubgraph()).getTypeMap()).filter(
    (type: any) => {
      const fields = Object.keys(type.getFields?.() ?? {});
      return (
        fields.includes("id") && fields.some((name) => /^(accessToken|code|machineId)$/.test(name))
      );
    },
  );
  expect(cachedWithSecrets).toEqual([]);
});

it("weighs these fields as several, and no others", () => {
  const types = buildSubgraph({ introspection: false, ...parseSchemaShape({}) }).getTypeMap();
  const weights = Object.values<any>(types).flatMap((type) =>
    Object.values<any>(type.getFields?.() ?? {})
      .filter(({ extensions }) => extensions.weight)
      .map(({ name, extensions }) => `${type.name}.${name} ${extensions.weight}`),
  );
  expect(weights.sort()).toEqual([
    "MetaAbilityCheck.missingScopes 4",
    "MetaAccount.assets 20",
    "MetaAccount.configId 5",
    "MetaAccount.heldAlone 100",
    "MetaAccount.pages 20",
    "MetaAccount.problems 100",
    "MetaAccount.scopes 4",
    "MetaAccount.userId 2",
    "MetaAsset.access 20",
    "MetaAsset.health 5",
    "MetaAssetAccess.abilities 5",
    "MetaAssetAccess.account 5",
    "MetaAssetAccess.problems 100",
    "MetaAssetAccess.userId 2",
    "MetaAssetToken.userId 2",
    "MetaAuditEvent.actorName 5",
    "MetaAuditEvent.asset 5",
    "MetaAuditEvent.userId 2",
    "MetaAuditFindings.addedScopes 4",
    "MetaAuditFindings.removedScopes 4",
    "MetaClient.deviceId 2",
    "MetaPage.grants 20",
    "MetaPage.health 5",
    "MetaPageGrant.abilities 5",
    "MetaPageGrant.account 5",
    "MetaPageGrant.tasks 4",
    "MetaPageGrant.userId 2",
    "MetaPageToken.tasks 4",
    "MetaPageToken.userId 2",
    "MetaProblem.missingScopes 4",
    "MetaRunningPause.account 5",
    "MetaRunningPause.asset 5",
    "MetaRunningPause.userId 2",
    "MetaUndeliveredEvent.account 5",
    "MetaUndeliveredEvent.userId 2",
  ]);
});
