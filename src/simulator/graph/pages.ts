import { pageToken, type Session } from "../credentials.js";
import { allows, coversPage, hasScope, isTicked } from "../grants.js";
import type { Role } from "../state.js";
import type { World } from "../world.js";
import { INSTAGRAM_ACCOUNT } from "./assets/instagram.js";
import type { Call } from "./call.js";
import { errors } from "./errors.js";
import { pick, requestedFields, requestedSubfields, type NodeType } from "./fields.js";
import { paginate } from "./paging.js";

const INSTAGRAM_FIELD = "instagram_business_account";
const OWN_FIELDS = ["id", "name", "category", "category_list", "access_token"];
const PAGE = {
  type: "Page",
  known: [...OWN_FIELDS, INSTAGRAM_FIELD],
  defaults: ["id", "name"],
};
// `tasks` belongs to the listing, not to the Page.
const LISTED_PAGE = {
  type: "Page",
  known: [...PAGE.known, "tasks"],
  defaults: [...OWN_FIELDS, "tasks"],
};

/** What a call asks for of a Page, and of the Instagram account that is linked to it. */
interface Fields {
  page: string[];
  instagram: string[];
}

/** `GET /{page-id}`, with the Page's own token or that of a person who granted the Page. */
export function readPage(world: World, call: Call, session: Session, pageId: string): object {
  const role = session.person.roles.get(pageId);
  const forAnotherPage = session.token.page !== undefined && session.token.page.id !== pageId;
  if (!role || forAnotherPage || !coversPage(session.grant, pageId)) {
    throw errors.unsupported(call.method);
  }
  return describePage(world, session, [pageId, role], permittedFields(call, session, PAGE));
}

/** `GET /me/accounts`: one batch of the person's Pages. */
export function listPages(world: World, call: Call, session: Session): object {
  const fields = permittedFields(call, session, LISTED_PAGE);
  const { person, grant } = session;
  const seesPortfolios = hasScope(grant, "business_management");
  const listed = [...person.roles].filter(
    ([id]) =>
      allows(grant, "pages_show_list", id) &&
      isTicked(grant, id) &&
      (seesPortfolios || !world.page(id).inPortfolio),
  );
  const { batch, paging } = paginate(call, `/${person.id}/accounts`, listed);
  return { data: batch.map((entry) => describePage(world, session, entry, fields)), paging };
}

function permittedFields(call: Call, { grant }: Session, node: NodeType): Fields {
  const fields = requestedFields(call, node);
  if (fields.includes(INSTAGRAM_FIELD) && !hasScope(grant, "instagram_basic")) {
    throw errors.noPermission();
  }
  return { page: fields, instagram: requestedSubfields(call, INSTAGRAM_FIELD, INSTAGRAM_ACCOUNT) };
}

function describePage(
  world: World,
  session: Session,
  [id, role]: [string, Role],
  fields: Fields,
): object {
  const { name, category, withholdsToken, instagramAccountId } = world.page(id);
  const givesToken = fields.page.includes("access_token") && !withholdsToken;
  const linked =
    instagramAccountId !== undefined && allows(session.grant, "instagram_basic", instagramAccountId)
      ? INSTAGRAM_ACCOUNT.values(world, world.asset(instagramAccountId))
      : undefined;
  const values = {
    id,
    name,
    category,
    category_list: [{ id: "1", name: category }],
    tasks: listedTasks(world, role),
    [INSTAGRAM_FIELD]: linked && pick(linked, fields.instagram),
    access_token: givesToken ? pageToken(world, session, id, role) : undefined,
  };
  return pick(values, fields.page);
}

function listedTasks({ switches }: World, { tasks }: Role): string[] {
  if (switches.pageTasks === "none") return [];
  return switches.pageTasks === "plain" ? tasks : tasks.map((task) => `PROFILE_PLUS_${task}`);
}
