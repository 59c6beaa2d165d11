import type { Simulator } from "../../../simulator/index.js";
import { type Member, pageIdOf, PAGES } from "./cast.js";

// Each function adds what one member manages at Meta. The ids are fixed, so it can be run again.

/** A client's Page with its Instagram account, and an ad account. Returns those three ids. */
export function addAgencyAssets(meta: Simulator, { personId }: Member): string[] {
  const [name, admins] = ["Demo Brewery", [personId]] as const;
  const instagram = meta.addInstagramAccount({ id: "6100000000000001", username: "demo_brewery" });
  const page = meta.addPage({
    id: pageIdOf(name),
    name,
    category: PAGES[name],
    admins,
    instagramAccountId: instagram.id,
  });
  const ads = meta.addAdAccount({ id: "act_5100000000000001", name: "Demo Brewery Ads", admins });
  return [page.id, instagram.id, ads.id];
}

/** An Instagram account that has no Page. */
export function addLoneInstagramAccount(meta: Simulator, { personId }: Member): void {
  meta.addInstagramAccount({
    id: "6100000000000002",
    username: "demo_ceramics",
    admins: [personId],
  });
}

export function addWhatsAppAccount(meta: Simulator, { personId }: Member): void {
  meta.addWhatsAppAccount({
    id: "7100000000000001",
    name: "Demo Bike Repairs",
    admins: [personId],
    numbers: [{ id: "7200000000000001", displayNumber: "+1 555-0100" }],
  });
}
