import type { Session } from "../../credentials.js";
import { tickedPageIds } from "../../grants.js";
import type { Asset } from "../../state.js";
import type { World } from "../../world.js";
import type { Call } from "../call.js";
import { createContainer, publishContainer, publishedCount } from "../containers.js";
import { errors } from "../errors.js";
import { insights } from "../insights.js";
import { JOBS, requireJob, type Job } from "../jobs.js";
import { assignmentOf, readAsset, type AssetView } from "./listing.js";

/** An Instagram account as Facebook's host shows it. */
export const INSTAGRAM_ACCOUNT: AssetView = {
  kind: "instagram",
  scope: "instagram_basic",
  type: "IGUser",
  known: ["id", "username", "media_count"],
  defaults: ["id"],
  values: (world, { id, name }) => ({ id, username: name, media_count: publishedCount(world, id) }),
};

/** An Instagram account and its edges, reached directly or through a linked Page. */
export function answerInstagram(
  world: World,
  call: Call,
  session: Session,
  account: Asset,
  edge: string,
): object {
  const { token, person, grant } = session;
  const { id } = account;
  const isAssigned = assignmentOf(session, id) !== undefined;
  const page = (token.page ? [token.page.id] : tickedPageIds(person, grant)).find(
    (pageId) => world.page(pageId).instagramAccountId === id,
  );
  if (!isAssigned && page === undefined) throw errors.unsupported(call.method);

  function demand(job: Job): void {
    if (isAssigned || page === undefined) {
      requireJob(world, grant, job, { instagram: id });
      return;
    }
    const throughPage = { ...job, scopes: [...job.scopes, "pages_read_engagement"] };
    requireJob(world, grant, throughPage, { instagram: id, page, role: person.roles.get(page) });
  }

  switch (`${call.method} /${edge}`) {
    case "GET /":
      return readAsset(world, call, session, INSTAGRAM_ACCOUNT, account);
    case "GET /insights":
      demand(JOBS.instagramInsights);
      return insights(call, publishedCount(world, id));
    case "POST /media":
      demand(JOBS.instagramPublish);
      return createContainer(world, call, id);
    case "POST /media_publish":
      demand(JOBS.instagramPublish);
      return publishContainer(world, call, id);
    default:
      throw errors.unsupported(call.method);
  }
}
