import { CLIENT, signed, start } from "./harness.js";

export const PAGE_SCOPES = ["pages_show_list", "pages_read_engagement"];
export const INSTAGRAM_SCOPES = ["instagram_basic", "instagram_content_publish"];
export const WHATSAPP_SCOPES = ["whatsapp_business_management", "whatsapp_business_messaging"];

export const UNREACHED = { error: { code: 100, error_subcode: 33 } };
export const FORBIDDEN = { error: { code: 200 } };

export const idsOf = (list: { id: string }[]): string[] => list.map(({ id }) => id);

/** A simulator with one person, and signed calls to it. */
export async function startWithAssets(options = {}) {
  const harness = await start(options);
  const { simulator, personId, graph, inspect, pages } = harness;
  return {
    ...harness,
    admins: [personId],
    get: (token: string, path: string, params = {}) => graph(path, { ...signed(token), ...params }),
    post: (token: string, path: string, params = {}) =>
      graph(path, { ...signed(token), ...params }, "POST"),
    logIn: (scopes: string[], more = {}): string => simulator.logIn({ personId, scopes, ...more }),
    /** The token of the first Page that this token lists. */
    pageTokenOf: async (token: string): Promise<string> =>
      (await pages(token)).data[0].access_token,
    /** Each permission's `target_ids`, with null where it has none. */
    async targetsOf(token: string): Promise<Record<string, string[] | null>> {
      const listed: { scope: string; target_ids?: string[] }[] = (await inspect(token))
        .granular_scopes;
      return Object.fromEntries(listed.map(({ scope, target_ids }) => [scope, target_ids ?? null]));
    },
    /** Goes through Login for Business, and returns the system user's token. */
    async businessLogIn(scopes: string[], more = {}): Promise<string> {
      simulator.addConfiguration({ id: "77", tokenKind: "system-user", scopes });
      const code = simulator.sdkCode({ personId, configId: "77", ...more });
      return (await graph("/oauth/access_token", { code, ...CLIENT })).access_token;
    },
  };
}
