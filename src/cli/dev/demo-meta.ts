import { resolve } from "node:path";
import type { MetaApp } from "../../config/values.js";
import type { Simulator } from "../../simulator/index.js";
import { openSimulator } from "../open-simulator.js";

const PERSON = { id: "2000000000000001", name: "Demo Person" };
const INSTAGRAM = { id: "6000000000000001", username: "demo_bakery" };
const PAGES = [
  {
    id: "3000000000000001",
    name: "Demo Bakery",
    category: "Bakery",
    instagramAccountId: INSTAGRAM.id,
  },
  { id: "3000000000000002", name: "Demo Bookshop", category: "Bookstore" },
  { id: "3000000000000003", name: "Demo Cycling Club", category: "Sports Club" },
];
const AD_ACCOUNT = { id: "act_5000000000000001", name: "Demo Ads" };

/**
 * Enough for the SDK recipes, which post as a Page and upload an ad video. A demo token withdraws
 * every other permission, so these include all that the web app's first login asks for.
 */
const SCOPES = [
  "public_profile",
  "pages_show_list",
  "pages_read_engagement",
  "pages_manage_posts",
  "instagram_basic",
  "instagram_content_publish",
  "ads_read",
  "ads_management",
];

/** What stands where a token belongs when there is no simulator to issue one. */
export const TOKEN_PLACEHOLDER = "PASTE_A_USER_ACCESS_TOKEN";

/** The simulator inside `dev`, and its one inhabitant. */
export interface DemoMeta extends Simulator {
  personId: string;
  /** Logs the Demo Person in, and returns a new short-lived token. */
  demoToken: () => string;
}

/** Starts the simulator, kept in `dataDir` if there is one. It is seeded once, so that later changes to it last. */
export async function startDemoMeta(
  dataDir: string | undefined,
  apps: MetaApp[],
): Promise<DemoMeta> {
  const simulator = await openSimulator({
    apps,
    stateFile: dataDir && resolve(dataDir, "simulator.json"),
  });
  const personId = PERSON.id;
  try {
    if (!simulator.people().some(({ id, name }) => id === personId && name !== "")) {
      // The name comes last and marks the seeding as whole, so one that was cut short is redone.
      simulator.addPerson({ id: personId, name: "" });
      simulator.addInstagramAccount(INSTAGRAM);
      for (const page of PAGES) simulator.addPage({ ...page, admins: [personId] });
      simulator.addAdAccount({ ...AD_ACCOUNT, admins: [personId] });
      simulator.addPerson(PERSON);
    }
  } catch (error) {
    await simulator.close();
    throw error;
  }
  return { ...simulator, personId, demoToken: () => simulator.logIn({ personId, scopes: SCOPES }) };
}
