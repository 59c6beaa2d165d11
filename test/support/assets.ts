import { expect } from "vitest";
import { ACCESS } from "./operations.js";
import { useProxy } from "./proxy.js";

export const READ_ONLY = ["pages_show_list", "pages_read_engagement"];
export const PUBLISHING = [...READ_ONLY, "pages_manage_posts"];
export const INSTAGRAM = ["instagram_basic", "instagram_content_publish"];
export const WHATSAPP = ["whatsapp_business_management", "whatsapp_business_messaging"];
export const EVERYTHING = [...PUBLISHING, ...INSTAGRAM, ...WHATSAPP, "ads_management"];

export const idsOf = (list): string[] => list.map((each) => (each.asset ?? each).id).sort();

/** What each ability lacks, as one list. */
export const lacksOf = ({ abilities }) =>
  Object.fromEntries(
    abilities.map(({ ability, missingScopes, missingTasks }) => [
      ability,
      [...missingScopes, ...missingTasks],
    ]),
  );

/** A world with the proxy on, and ways to make customers who have assets. */
export function useAssets(settings = {}) {
  const proxy = useProxy(settings);
  const { world } = proxy;

  /** A new user, with a Facebook account that has stored nothing yet. */
  async function customer(
    scopes: string[],
    { personId = world.meta.addPerson().id, ...more } = {},
  ) {
    const user = world.person();
    const logIn = async (granted = scopes, options = more) => {
      const accessToken = world.meta.logIn({ personId, scopes: granted, ...options });
      return (await user.exchangeToken({ accessToken })).account;
    };
    return withViews({ ...user, personId, admins: [personId], logIn, account: await logIn() });
  }

  /** The same with a system user, which `give` gives its assets before it gets its token. */
  async function business(scopes: string[], give: (admins: string[]) => object = () => ({})) {
    const user = world.person();
    const personId = world.meta.addSystemUser({}).id;
    const given: any = give([personId]);
    const accessToken = world.meta.systemUserToken({ systemUserId: personId, scopes });
    const { account } = await user.adoptToken({ accessToken });
    return withViews({ ...user, ...given, personId, admins: [personId], account });
  }

  function withViews(user) {
    async function held() {
      const { data, errors } = await user.request(
        `{ metaUser { metaAccounts { assets(first: 100) { nodes { ${ACCESS} } } } } }`,
      );
      expect(errors).toBeUndefined();
      return data.metaUser.metaAccounts.flatMap(({ assets }) => assets.nodes);
    }
    return {
      ...user,
      held,
      heldIds: async () => idsOf(await held()),
      accessTo: async ({ id }) => (await held()).find(({ asset }) => asset.id === id),
    };
  }

  /** One asset of each kind that a Facebook token can reach. */
  function addEveryKind(admins: string[]) {
    const { meta } = world;
    const instagram = meta.addInstagramAccount({});
    const page = meta.addPage({ admins, instagramAccountId: instagram.id });
    const whatsApp = meta.addWhatsAppAccount({ admins });
    const all = { page, instagram, ads: meta.addAdAccount({ admins }), whatsApp };
    return {
      ...all,
      number: whatsApp.numbers[0],
      ids: idsOf([...Object.values(all), ...whatsApp.numbers]),
    };
  }

  return { ...proxy, customer, business, withViews, addEveryKind };
}
