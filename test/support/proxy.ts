import { request as httpRequest } from "node:http";
import { beforeAll } from "vitest";
import { createApiKey } from "./credentials.js";
import { useKinds } from "./kinds.js";

/** What the calls that the tests send need, on Pages, ad accounts and WhatsApp. */
const CONTENT_SCOPES = [
  "pages_show_list",
  "pages_read_engagement",
  "pages_manage_posts",
  "pages_messaging",
  "read_insights",
  "ads_management",
  "whatsapp_business_messaging",
];

/** A world with the Graph proxy on, and a key with both of its scopes. */
export function useProxy(settings = {}) {
  const kinds = useKinds({ PROXY_PORT: "0", ...settings });
  const { world } = kinds;
  let bothScopes: string;
  beforeAll(async () => {
    bothScopes = await newKey(["graph:read", "graph:write"]);
  });

  async function newKey(scopes: string[]) {
    const key = await createApiKey(world.database, scopes);
    world.secrets.add(key);
    return key;
  }

  /** Sends a target letter for letter, which `fetch` would not. */
  async function call(
    target: string,
    { method = "GET", headers = {}, body = undefined as any, url = world.proxyUrl } = {},
  ) {
    const isJson = body?.constructor === Object;
    const made = new Response(isJson ? JSON.stringify(body) : body);
    const bytes = Buffer.from(await made.arrayBuffer());
    const type = isJson ? "application/json" : made.headers.get("content-type");
    const all = {
      ...(type && { "content-type": type }),
      "content-length": bytes.length,
      ...headers,
    };
    return new Promise<any>((resolve, reject) => {
      httpRequest(
        url!,
        { method, headers: all, path: target.replace(url!, "") },
        async (response) => {
          const text = Buffer.concat(
            await response.toArray().catch((error) => (reject(error), [])),
          ).toString();
          const json =
            text && response.headers["content-type"]?.includes("json")
              ? JSON.parse(text)
              : undefined;
          resolve({
            status: response.statusCode,
            headers: response.headers,
            text,
            json,
            refusal: json?.error?.tokenkeep_code,
          });
        },
      )
        .on("error", reject)
        .end(bytes);
    });
  }

  /** A user with Pages, and stand-ins for their tokens. Meta has seen no request since. */
  async function owner(pages = 1) {
    const user = await kinds.connect("FACEBOOK_USER", { pages, scopes: CONTENT_SCOPES });
    const pageId = user.pages[0].id;
    const { accessToken } = await user.pageToken({ pageId });
    world.meta.clearRequests();
    return {
      ...user,
      pageId,
      realToken: accessToken,
      asPage: `${bothScopes}.page.${pageId}`,
      asUser: `${bothScopes}.user.${user.id}`,
    };
  }

  /** The audit records of proxied calls, oldest first. */
  async function records(filter = {}) {
    const { data } = await world.service().request(
      `query ($userId: ID, $accountId: ID, $requestId: ID) {
        metaAuditEvents(action: "graph.called", userId: $userId, accountId: $accountId, requestId: $requestId, first: 100) {
          nodes { id actorKind outcome graphCode graphSubcode userId accountId pageId target } } }`,
      filter,
    );
    return data.metaAuditEvents.nodes.reverse();
  }

  return { ...kinds, call, owner, newKey, records, key: () => bothScopes };
}

export const bearer = (standIn: string) => ({ authorization: `Bearer ${standIn}` });

export function multipart(...parts: [string, string | Blob][]) {
  const form = new FormData();
  for (const [name, value] of parts) form.append(name, value);
  return form;
}

export const graphError = (code: number, more = {}) => ({
  error: { message: "No.", type: "OAuthException", code, ...more },
});
