import { bareId, findNumber } from "../../assets/directory.js";
import type { Session } from "../../credentials.js";
import type { World } from "../../world.js";
import type { Call } from "../call.js";
import { errors } from "../errors.js";
import { AD_ACCOUNT, answerAds } from "./ads.js";
import { answerInstagram, INSTAGRAM_ACCOUNT } from "./instagram.js";
import { listAssigned } from "./listing.js";
import { answerNumber, answerWhatsApp, WHATSAPP_ACCOUNT } from "./whatsapp.js";

const ANSWERS = { ads: answerAds, instagram: answerInstagram, whatsapp: answerWhatsApp };

/** Answers a call to an asset other than a Page. Undefined if the id is no such asset's. */
export function answerAsset(
  world: World,
  call: Call,
  session: Session,
  id: string,
  edge: string,
): object | undefined {
  const asset = world.state.assets.get(bareId(id));
  // An ad account answers only with `act_`, and nothing else does.
  if (asset && (asset.kind === "ads") === id.startsWith("act_")) {
    return ANSWERS[asset.kind](world, call, session, asset, edge);
  }
  const found = findNumber(world, id);
  return found && answerNumber(world, call, session, found, edge);
}

/** The edges of a person or system user that list such assets. Undefined if they have no such edge. */
export function listAssets(
  world: World,
  call: Call,
  session: Session,
  edge: string,
): object | undefined {
  const { switches } = world;
  const { systemUser } = session.person;
  switch (edge) {
    case "adaccounts":
      if (systemUser && switches.systemUserAdAccounts === "assigned") return undefined;
      return listAssigned(world, call, session, AD_ACCOUNT);
    case "assigned_ad_accounts":
      return listAssigned(world, call, session, AD_ACCOUNT);
    case "assigned_instagram_accounts": {
      if (!systemUser) return undefined;
      const listing = listAssigned(world, call, session, INSTAGRAM_ACCOUNT);
      return switches.assignedInstagramAccounts === "empty" ? { data: [] } : listing;
    }
    case "assigned_whatsapp_business_accounts": {
      if (switches.assignedWhatsAppAccounts === "refused") {
        throw errors.missingPermission("business_management");
      }
      const listing = listAssigned(world, call, session, WHATSAPP_ACCOUNT);
      return switches.assignedWhatsAppAccounts === "empty" ? { data: [] } : listing;
    }
    default:
      return undefined;
  }
}
