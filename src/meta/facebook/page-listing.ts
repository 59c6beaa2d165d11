import type { z } from "zod";
import { chunks } from "../../lists.js";
import { attempt, MetaError } from "../../meta-error.js";
import type { GraphClient } from "../graph-client.js";
import type { ListedPage, ListingRequest, PageListing } from "../kind.js";
import { pageListReply, pageReply, type PageReply } from "../replies.js";
import { BATCH_SIZE, MAX_LISTED, readList, READS_AT_ONCE, tooMany } from "./read-list.js";

const FIELDS = "id,name,category,access_token";
const INSTAGRAM_FIELD = "instagram_business_account";

/** Reads `/me/accounts` to its end. A failure ends the listing, but keeps what came before it. */
export async function listPages(request: ListingRequest): Promise<PageListing> {
  const pages = new Map<string, ListedPage>();
  const listing: PageListing = { pages, unreadable: new Map() };
  const read = pageReader(request, listing);
  listing.interruption = await readList<ListedPage>({
    of: "Pages",
    async read(paging) {
      const params = { fields: `${FIELDS},tasks`, ...paging };
      const [batch, complete] = await read(request.meta, "/me/accounts", params, pageListReply);
      if (batch instanceof MetaError) return batch;
      return { ...batch, data: batch.data.map((page) => page && complete(page)) };
    },
    keep: (page) => (pages.get(page.id)?.access_token ? pages : pages.set(page.id, page)).size,
    beforeGoingOn: request.beforeGoingOn,
  });
  return listing;
}

/**
 * Adds the granted Pages that the listing left out. Meta hides a business portfolio's Pages
 * unless `business_management` was granted, but still answers for them by id.
 */
export async function addUnlistedPages(
  request: ListingRequest,
  grantedPageIds: string[],
  listing: PageListing,
): Promise<void> {
  const unlisted = [...new Set(grantedPageIds)].filter((id) => !listing.pages.has(id));
  if (listing.pages.size + unlisted.length > MAX_LISTED) {
    listing.interruption = tooMany("Pages");
    return;
  }
  if (unlisted.length > BATCH_SIZE) await request.beforeGoingOn?.();
  const read = pageReader(request, listing);
  for (const ids of chunks(unlisted, READS_AT_ONCE)) {
    // `tasks` exists on the listing only, and would fail these calls.
    const reads = ids.map(async (id) => {
      const reply = pageReply.refine((page) => page.id === id);
      const [page, complete] = await read(
        request.meta.with({ pageId: id }),
        `/${id}`,
        { fields: FIELDS },
        reply,
      );
      return { id, page: page instanceof MetaError ? page : complete(page) };
    });
    let obstacle: MetaError | undefined;
    for (const { id, page } of await Promise.all(reads)) {
      if (page instanceof MetaError) {
        listing.unreadable.set(id, page);
        if (concernsEveryPage(page)) obstacle = page;
      } else {
        listing.pages.set(id, page);
      }
    }
    if (obstacle) {
      listing.interruption = obstacle;
      return;
    }
  }
}

/** Makes a call, and also gives the function that adds the Instagram account to a Page of its reply. */
type PageReader = <T>(
  meta: GraphClient,
  path: string,
  params: { fields: string },
  reply: z.ZodType<T>,
) => Promise<[T | MetaError, (page: PageReply) => ListedPage]>;

/** Asks for the linked Instagram account where the scopes allow it, and does without if that fails. */
function pageReader(
  { token, scopes, namesInstagram }: ListingRequest,
  listing: PageListing,
): PageReader {
  return async (meta, path, params, reply) => {
    let failure: MetaError | undefined;
    if (scopes.includes("instagram_basic") && !listing.instagramFailure) {
      const fields = `${params.fields},${INSTAGRAM_FIELD}${namesInstagram ? "{id,username}" : ""}`;
      const answer = await attempt(
        meta.send({
          path,
          params: { ...params, fields, ...meta.credentials(token) },
          reply,
          authorisedBy: "token",
          isProbe: true,
        }),
      );
      if (!(answer instanceof MetaError))
        return [
          answer,
          (page) => ({ ...page, instagramAccountId: page[INSTAGRAM_FIELD]?.id ?? null }),
        ];
      failure = answer;
    }
    const plain = await attempt(meta.read(path, token, params, reply));
    // A Page that cannot be read at all has no Instagram account to leave out.
    if (!(plain instanceof MetaError)) listing.instagramFailure ??= failure;
    return [plain, (page) => page];
  };
}

function concernsEveryPage({ code, details }: MetaError): boolean {
  // A bare 190 is also how Meta refuses a Page that the person has unticked.
  if (details.verdict) return details.verdict.reachesPages || details.verdict.state !== "REVOKED";
  return code !== "PERMISSION_MISSING" && details.remedy !== "inspect-token";
}
