import { randomBytes } from "node:crypto";
import type { Session } from "../../credentials.js";
import type { Asset, WhatsAppNumber } from "../../state.js";
import type { World } from "../../world.js";
import { required, type Call } from "../call.js";
import { errors } from "../errors.js";
import { pick, requestedFields } from "../fields.js";
import { JOBS, requireJob, requireVisible } from "../jobs.js";
import { paginate } from "../paging.js";
import { assignmentOf, readAsset, type AssetView } from "./listing.js";

const NUMBER_FIELDS = ["id", "display_phone_number", "verified_name"];
const NUMBER = {
  type: "WhatsAppBusinessPhoneNumber",
  known: NUMBER_FIELDS,
  defaults: NUMBER_FIELDS,
};

/** A WhatsApp business account as Graph shows it. */
export const WHATSAPP_ACCOUNT: AssetView = {
  kind: "whatsapp",
  scope: "whatsapp_business_management",
  type: "WhatsAppBusinessAccount",
  known: ["id", "name"],
  defaults: ["id", "name"],
  values: (_world, { id, name }) => ({ id, name }),
};

/** A WhatsApp business account and its list of numbers. */
export function answerWhatsApp(
  world: World,
  call: Call,
  session: Session,
  account: Asset,
  edge: string,
): object {
  if (!assignmentOf(session, account.id)) throw errors.unsupported(call.method);
  switch (`${call.method} /${edge}`) {
    case "GET /":
      return readAsset(world, call, session, WHATSAPP_ACCOUNT, account);
    case "GET /phone_numbers": {
      requireVisible(session.grant, WHATSAPP_ACCOUNT.scope, account.id);
      const fields = requestedFields(call, NUMBER);
      const numbers = account.numbers.map((one): [string, WhatsAppNumber] => [one.id, one]);
      const { batch, paging } = paginate(call, call.path, numbers);
      return { data: batch.map(([, one]) => describeNumber(account, one, fields)), paging };
    }
    default:
      throw errors.unsupported(call.method);
  }
}

/** A WhatsApp number, which is reached through its account. */
export function answerNumber(
  world: World,
  call: Call,
  session: Session,
  { account, number }: { account: Asset; number: WhatsAppNumber },
  edge: string,
): object {
  if (!assignmentOf(session, account.id)) throw errors.unsupported(call.method);
  switch (`${call.method} /${edge}`) {
    case "GET /":
      requireVisible(session.grant, WHATSAPP_ACCOUNT.scope, account.id);
      return describeNumber(account, number, requestedFields(call, NUMBER));
    case "POST /messages": {
      requireJob(world, session.grant, JOBS.whatsAppMessage, { whatsapp: account.id });
      const to = required(call, "to");
      return {
        messaging_product: required(call, "messaging_product"),
        contacts: [{ input: to, wa_id: to.replaceAll(/\D/g, "") }],
        messages: [{ id: `wamid.${randomBytes(24).toString("base64url")}` }],
      };
    }
    default:
      throw errors.unsupported(call.method);
  }
}

function describeNumber(account: Asset, { id, name }: WhatsAppNumber, fields: string[]): object {
  return pick({ id, display_phone_number: name, verified_name: account.name }, fields);
}
