import { pageToken, type Session } from "../credentials.js";
import { coversPage, hasScope, isTicked } from "../grants.js";
import type { Role } from "../state.js";
import type { World } from "../world.js";
import type { Call } from "./call.js";
import { errors } from "./errors.js";
import { pick, requestedFields } from "./fields.js";

const DEFAULT_LIMIT = 25;
const MAX_LIMIT = 100;

const OWN_FIELDS = ["id", "name", "category", "category_list", "access_token"];
// No simulated Page has an Instagram account, so that field is known but never sent.
const PAGE = {
  type: "Page",
  known: [...OWN_FIELDS, "instagram_business_account"],
  defaults: ["id", "name"],
};
// `tasks` belongs to the listing, not to the Page.
const LISTED_PAGE = {
  type: "Page",
  known: [...PAGE.known, "tasks"],
  defaults: [...OWN_FIELDS, "tasks"],
};

/** `GET /{page-id}`, with the Page's own token or that of a person who granted the Page. */
export function readPage(world: World, call: Call, session: Session, pageId: string): object {
  const role = session.person.roles.get(pageId);
  const forAnotherPage = session.token.page !== undefined && session.token.page.id !== pageId;
  if (!role || forAnotherPage || !coversPage(session.grant, pageId)) {
    throw errors.unsupported(call.method);
  }
  return describePage(world, session, [pageId, role], requestedFields(call, PAGE));
}

/** `GET /me/accounts`: one batch of the person's Pages. */
export function listPages(world: World, call: Call, session: Session): object {
  const fields = requestedFields(call, LISTED_PAGE);
  const limit = readLimit(call);
  const after = readCursor(call);
  const { person, grant } = session;
  if (!hasScope(grant, "pages_show_list")) return { data: [] };

  const seesPortfolios = hasScope(grant, "business_management");
  const remaining = [...person.roles].filter(
    ([id, role]) =>
      role.serial > after && isTicked(grant, id) && (seesPortfolios || !world.page(id).inPortfolio),
  );
  const batch = remaining.slice(0, limit);
  const [first, last] = [batch.at(0), batch.at(-1)];
  if (!first || !last) return { data: [] };

  const cursors = { before: cursorAt(first[1]), after: cursorAt(last[1]) };
  const next = remaining.length > limit ? nextLink(call, person.id, cursors.after) : undefined;
  return {
    data: batch.map((entry) => describePage(world, session, entry, fields)),
    paging: { cursors, next },
  };
}

function describePage(
  world: World,
  session: Session,
  [id, role]: [string, Role],
  fields: string[],
): object {
  const { name, category, withholdsToken } = world.page(id);
  const givesToken = fields.includes("access_token") && !withholdsToken;
  const values = {
    id,
    name,
    category,
    category_list: [{ id: "1", name: category }],
    tasks: role.tasks,
    access_token: givesToken ? pageToken(world, session, id, role) : undefined,
  };
  return pick(values, fields);
}

function readLimit({ params: { limit } }: Call): number {
  if (limit === undefined) return DEFAULT_LIMIT;
  if (!/^\d+$/.test(limit)) throw errors.badParameter("Param limit must be an integer");
  return Math.min(Number(limit), MAX_LIMIT);
}

function cursorAt(role: Role): string {
  return Buffer.from(`role:${role.serial}`).toString("base64url");
}

function readCursor({ params: { after } }: Call): number {
  if (after === undefined) return 0;
  const serial = /^role:(\d+)$/.exec(Buffer.from(after, "base64url").toString())?.[1];
  if (serial === undefined) throw errors.badParameter("The After Cursor specified is invalid");
  return Number(serial);
}

// Like Meta's, the link holds the token and loses the proof, so following it as it stands fails.
function nextLink(call: Call, personId: string, after: string): string {
  const query = new URLSearchParams({ ...call.params, after });
  query.delete("appsecret_proof");
  query.delete("appsecret_time");
  return `${call.origin}/${call.version}/${personId}/accounts?${query.toString()}`;
}
