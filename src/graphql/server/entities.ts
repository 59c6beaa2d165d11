import { type Caller, mayReach } from "../../auth/caller.js";
import type { UserEntity } from "../../config/config.js";
import { isAssetId, isMetaId, isName, isUuid } from "../../text.js";
import { type AccessRule, admit, READ_METADATA } from "../access.js";
import type { Context } from "../context.js";
import { MetaAccount } from "../types/account.js";
import { MetaClient } from "../types/client.js";

/** How one federation entity is found by its key. */
export interface Entity {
  access: AccessRule;
  isKey: (text: string) => boolean;
  /** Null both for what does not exist and for what the caller may not see. */
  load: (id: string, caller: Caller, context: Context) => Promise<object | null>;
}

const entities = {
  User: {
    access: READ_METADATA,
    isKey: isName,
    load: (id, caller) => Promise.resolve(mayReach(caller, id) ? { id } : null),
  },
  MetaAccount: {
    access: READ_METADATA,
    isKey: isUuid,
    async load(id, caller, { deps, loaders }) {
      const account = await loaders.account.load(id);
      return account && mayReach(caller, account.userId) ? MetaAccount.of(deps, account) : null;
    },
  },
  MetaClient: {
    access: READ_METADATA,
    isKey: isUuid,
    async load(id, caller, { loaders }) {
      const client = await loaders.client.load(id);
      return client && mayReach(caller, client.userId) ? MetaClient.of(client) : null;
    },
  },
  MetaPage: {
    access: READ_METADATA,
    isKey: isMetaId,
    async load(id, caller, { loaders }) {
      const page = await loaders.page(caller.kind === "person" ? caller.id : undefined).load(id);
      return page ?? null;
    },
  },
  MetaAsset: {
    access: READ_METADATA,
    isKey: isAssetId,
    async load(id, caller, { loaders }) {
      return (
        (await loaders.asset(caller.kind === "person" ? caller.id : undefined).load(id)) ?? null
      );
    },
  },
} satisfies Record<string, Entity>;

/** The entities under the names by which a router asks for them, each with the field that holds its key. */
export function entitiesByName(user: UserEntity): Map<string, Entity & { keyField: string }> {
  return new Map(
    Object.entries(entities).map(([name, entity]) =>
      name === "User"
        ? [user.typeName, { ...entity, keyField: user.key.name }]
        : [name, { ...entity, keyField: "id" }],
    ),
  );
}

/** Resolves a reference. Whoever can reach this service can write one, so only its key is read. */
export async function resolveReference(
  entity: Entity,
  key: unknown,
  context: Context,
): Promise<object | null> {
  const caller = admit(context, entity.access);
  // GraphQL lets an ID be written as an integer.
  const id = Number.isSafeInteger(key) ? String(key) : key;
  return typeof id === "string" && entity.isKey(id) ? entity.load(id, caller, context) : null;
}
