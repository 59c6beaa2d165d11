import { ASSET_KINDS, type AssetKind, entriesOf } from "./asset-kinds.js";
import type { UseCase } from "./use-cases.js";

interface CountedEdges {
  /** `ACCOUNT` is the person or system user whose token it is. */
  of: AssetKind | "ACCOUNT" | "CATALOG";
  useCase: UseCase;
  edges: string[];
}

/** The edges whose use case is known: the assets', and those of two objects that are no asset. */
export const EDGES: CountedEdges[] = [
  {
    of: "ACCOUNT",
    useCase: "platform",
    edges: ["", "accounts", "permissions", "picture", "feed", "posts", "photos", "videos"],
  },
  ...entriesOf(ASSET_KINDS).flatMap(([of, { calls }]) =>
    calls.flatMap(({ useCase, edges }) => (useCase ? [{ of, useCase, edges }] : [])),
  ),
  {
    of: "CATALOG",
    useCase: "catalog_management",
    edges: ["products", "product_sets", "product_feeds"],
  },
  { of: "CATALOG", useCase: "catalog_batch", edges: ["items_batch", "batch"] },
];

/** A call, as far as it tells what Meta counts it against. */
export interface CallOutline {
  /** The path without its version. */
  segments: string[];
  /** The names in the parameter `fields`, which can stand for an edge. */
  fields?: string[];
  token: "page" | "person" | "system user" | "app";
  /** The Page that the token is of, or that the call is known to be about. */
  pageId?: string;
  metaUserId?: string;
  /** Set on Instagram's and Threads' own hosts, where the token's account is the only asset. */
  accountIsA?: AssetKind;
}

/** One of Meta's limits: a use case of an asset or, without one, of the account that calls. */
export interface Quota {
  assetId?: string;
  useCase: UseCase;
  /** True if only this account's calls for the asset are limited. */
  isOfCaller?: boolean;
}

/** What a call counts against. */
export interface Spending extends Pick<CallOutline, "token" | "pageId" | "accountIsA"> {
  /** The object that the path names. */
  objectId?: string;
  /** Empty if that is unknown. There are several where an id does not show what kind of object it names. */
  quotas: Quota[];
  /** True only if it surely spends the app's allowance. */
  spendsAllowance: boolean;
}

/** An ad account's id has a prefix, and a post's begins with its Page's. */
const OBJECT = /^(act_)?(\d{1,64})(_\d+)?$/;

export function spendingOf(call: CallOutline): Spending {
  const { token, pageId, accountIsA } = call;
  const [node = ""] = call.segments;
  const objectId = node === "me" && token === "page" ? pageId : OBJECT.exec(node)?.[2];
  const groups = groupsOf(call);
  const isOfOwnPage = token === "page" && groups.every(({ of }) => of === "PAGE");
  const assetId = isOfOwnPage ? pageId : objectId;
  const isByPerson = ({ useCase }: CountedEdges): boolean =>
    useCase === "pages" && token === "person";

  const spendsAllowance =
    groups.length > 0 &&
    !accountIsA &&
    groups.every((group) => group.useCase === "platform" || isByPerson(group));

  const quotas: Quota[] = spendsAllowance ? [{ useCase: "platform" }] : [];
  for (const group of groups) {
    const useCase = isByPerson(group) ? "pages_by_person" : group.useCase;
    if (accountIsA) quotas.push({ useCase });
    else if (assetId && useCase !== "platform") quotas.push({ assetId, useCase });
  }
  return { token, pageId, accountIsA, objectId, quotas, spendsAllowance };
}

/** The gateway knows its own calls. Those that no table lists obtain or inspect a token. */
export function spendingOfOwnCall(call: CallOutline): Spending {
  const spending = spendingOf(call);
  const { token, pageId, accountIsA } = call;
  if (token !== "app" && spending.quotas.length > 0) return spending;
  const useCase = (pageId ?? accountIsA) ? "tokens" : "platform";
  return { ...spending, quotas: [{ assetId: pageId, useCase }], spendsAllowance: !accountIsA };
}

/** The rows of the table that a call may mean. */
function groupsOf(call: CallOutline): CountedEdges[] {
  const [node = "", edge] = call.segments;
  const kind = kindOf(call);
  const possible = EDGES.filter(({ of }) =>
    kind ? of === kind : of !== "ACCOUNT" && of !== "THREADS_PROFILE",
  );
  const withEdge = (name: string): typeof EDGES =>
    possible.filter(({ edges }) => edges.includes(name));
  if (edge !== undefined) return withEdge(edge);
  if (node !== "me" && !OBJECT.test(node)) return withEdge(node || "/");

  const { fields = [] } = call;
  if (!kind && fields.includes("business_discovery")) return withEdge("business_discovery");
  const ofField = fields.map(withEdge).find((groups) => groups.length > 0);
  // Any other edge's name may be a plain field of another kind of object, as `videos` is of a product.
  return kind ? (ofField ?? withEdge("")) : [...new Set([...(ofField ?? []), ...withEdge("")])];
}

function kindOf({
  segments: [node = ""],
  token,
  pageId,
  metaUserId,
  accountIsA,
}: CallOutline): CountedEdges["of"] | undefined {
  if (accountIsA) return accountIsA;
  if (node === "me") return token === "page" ? "PAGE" : "ACCOUNT";
  if (node === metaUserId) return "ACCOUNT";
  const [, ofAds, , ofPost] = OBJECT.exec(node) ?? [];
  if (ofAds) return "AD_ACCOUNT";
  return ofPost !== undefined || node === pageId ? "PAGE" : undefined;
}
