import { attempt, MetaError } from "../../meta-error.js";
import type { FoundAssets, ListingRequest, PageSource } from "../../meta/kind.js";
import type { TokenFacts } from "../../meta/tokens.js";
import type { FetchedGrant } from "../../store/pages/grants.js";
import type { PageNews } from "../../store/pages/pages.js";
import { namesCause } from "../watch/evidence.js";

/** A Page that was listed or granted, but yielded no token. */
export interface SkippedPage {
  pageId: string;
  name: string | null;
  error: MetaError;
}

/** What Meta shows to one long-lived token. */
export interface Discovery {
  found: (FetchedGrant & { page: PageNews; instagramName?: string })[];
  skipped: SkippedPage[];
  /** Why Pages may be missing from both lists. */
  failure: MetaError | undefined;
  instagramFailure?: MetaError;
  /** The token as it is now, with its permissions. Undefined if Meta could not be asked. */
  facts: TokenFacts | undefined;
  /** Absent if only Pages were looked for. */
  others?: FoundAssets;
}

/** Asks Meta for every Page that the token reaches. Stores nothing. */
export async function discoverPages(
  source: PageSource,
  request: ListingRequest,
  inspection?: TokenFacts | MetaError,
): Promise<Discovery> {
  const { meta, token } = request;
  const [listing, facts] = await Promise.all([
    source.list(request),
    inspection ?? attempt(meta.inspect(token)),
  ]);
  const factsFailure = facts instanceof MetaError ? facts : undefined;
  if (!(facts instanceof MetaError) && !listing.interruption) {
    await source.addUnlisted(request, facts.targets?.pages_show_list ?? [], listing);
  }

  const failures = [listing.interruption, factsFailure].filter((failure) => failure !== undefined);
  // A listing that worked has already shown an inspection wrong that names no cause.
  const condemning = failures.find(
    ({ details: { verdict } }) => verdict && (listing.interruption ?? namesCause(verdict)),
  );
  if (condemning) throw condemning;
  if (failures[0] && listing.pages.size === 0) throw failures[0];

  const discovery: Discovery = {
    found: [],
    skipped: [...listing.unreadable].map(([pageId, error]) => ({ pageId, name: null, error })),
    failure: failures[0],
    instagramFailure: listing.instagramFailure,
    facts: facts instanceof MetaError ? undefined : facts,
  };
  for (const listed of listing.pages.values()) {
    const { id, name = null, category = null, instagramAccountId, access_token, tasks } = listed;
    // The user token must never stand in for a Page's, whoever offers it.
    if (access_token && access_token !== token) {
      discovery.found.push({
        pageId: id,
        token: access_token,
        tasks,
        page: { id, name, category, instagramAccountId },
        instagramName: listed.instagram_business_account?.username,
      });
    } else {
      discovery.skipped.push({ pageId: id, name, error: noPageToken() });
    }
  }
  return discovery;
}

/** Why assets of any kind may be missing. */
export function failuresOf({ failure, instagramFailure, others }: Discovery): MetaError[] {
  return [failure, instagramFailure, ...(others?.failures ?? [])].filter(
    (each) => each !== undefined,
  );
}

/** The likeliest reason why a complete listing holds no Page at all. */
export function explainNoPages(scopes: string[]): MetaError {
  if (!scopes.includes("pages_show_list")) {
    return new MetaError(
      "PERMISSION_MISSING",
      "Meta lists no Pages because the person has not granted pages_show_list. Ask for it at a new login.",
      { missingScopes: ["pages_show_list"] },
    );
  }
  if (!scopes.includes("business_management")) {
    return new MetaError(
      "PERMISSION_MISSING",
      "Meta lists no Pages. Those in a business portfolio need business_management: ask for it at a new login. Otherwise the person has ticked no Page, or manages none.",
      { missingScopes: ["business_management"] },
    );
  }
  return new MetaError(
    "PERMISSION_MISSING",
    "Meta lists no Pages, although the permissions are granted. The person has ticked no Page in the login dialog, or has a role on none.",
  );
}

function noPageToken(): MetaError {
  return new MetaError(
    "PERMISSION_MISSING",
    "Meta shows this Page but gives no token for it. The person needs a fuller role on it, or two-factor login if its business demands that.",
    { action: "RESOLVE_AT_FACEBOOK" },
  );
}
