import type { Session } from "../../credentials.js";
import type { Asset } from "../../state.js";
import type { World } from "../../world.js";
import { required, type Call } from "../call.js";
import { errors } from "../errors.js";
import { pick, requestedFields } from "../fields.js";
import { JOBS, requireJob } from "../jobs.js";
import { paginate } from "../paging.js";
import { uploadInPhases } from "../videos.js";
import { assignmentOf, readAsset, type AssetView } from "./listing.js";

const ACTIVE = 1;
const CAMPAIGNS_KEPT = 200;
const CAMPAIGN = { type: "Campaign", known: ["id", "name", "status"], defaults: ["id"] };

/** An ad account as Graph shows it. */
export const AD_ACCOUNT: AssetView = {
  kind: "ads",
  scope: "ads_read",
  type: "AdAccount",
  known: ["id", "account_id", "name", "account_status", "user_tasks"],
  defaults: ["id", "account_id"],
  values: (_world, { id, name }, role) => ({
    id: `act_${id}`,
    account_id: id,
    name,
    account_status: ACTIVE,
    user_tasks: role?.tasks,
  }),
};

/** An ad account and its edges. */
export function answerAds(
  world: World,
  call: Call,
  session: Session,
  account: Asset,
  edge: string,
): object {
  const { id } = account;
  const place = { ads: id, role: assignmentOf(session, id) };
  if (!place.role) throw errors.unsupported(call.method);
  const campaigns = world.content.campaigns.get(id) ?? [];

  switch (`${call.method} /${edge}`) {
    case "GET /":
      return readAsset(world, call, session, AD_ACCOUNT, account);
    case "GET /insights":
      requireJob(world, session.grant, JOBS.readAds, place);
      return { data: [{ account_id: id, impressions: String(campaigns.length), spend: "0" }] };
    case "GET /campaigns": {
      requireJob(world, session.grant, JOBS.readAds, place);
      const fields = requestedFields(call, CAMPAIGN);
      const { batch, paging } = paginate(call, call.path, campaigns);
      return { data: batch.map(([key, rest]) => pick({ ...rest, id: key }, fields)), paging };
    }
    case "POST /campaigns": {
      requireJob(world, session.grant, JOBS.manageAds, place);
      const serial = world.nextSerial();
      const status = call.params.status ?? "PAUSED";
      world.content.campaigns.set(id, [
        ...campaigns.slice(1 - CAMPAIGNS_KEPT),
        [String(serial), { serial, name: required(call, "name"), status }],
      ]);
      return { id: String(serial) };
    }
    case "POST /advideos":
      requireJob(world, session.grant, JOBS.manageAds, place);
      return uploadInPhases(world, call, `act_${id}`);
    default:
      throw errors.unsupported(call.method);
  }
}
