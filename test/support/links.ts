import { beforeAll, expect } from "vitest";
import { APPS } from "./kinds.js";
import type { World } from "./world.js";

/** Has Meta accept the links' callback for the app of each platform. */
export function allowCallback(world: World) {
  beforeAll(() => {
    for (const app of Object.values(APPS))
      world.meta.addApp({
        ...app,
        redirectUris: [...app.redirectUris, `${world.url}/reconnect/callback`],
      });
  });
}

export const paramsOf = (url: string) => Object.fromEntries(new URL(url).searchParams);

/** As much of a browser as the links' pages need. It keeps cookies by path, and follows redirects that stay on the gateway. */
export function cookieJar() {
  const cookies = new Map<string, { pair: string; path: string }>();
  return async function visit(url: string, method = "GET", form: string[][] = []) {
    const { origin, pathname } = new URL(url);
    const sent = [...cookies.values()].filter(({ path }) => `${pathname}/`.startsWith(`${path}/`));
    const response = await fetch(url, {
      method,
      redirect: "manual",
      headers: { cookie: sent.map(({ pair }) => pair).join("; ") },
      body: method === "POST" ? new URLSearchParams(form as [string, string][]) : undefined,
    });
    for (const cookie of response.headers.getSetCookie()) {
      const [pair, path] = [cookie.split(";")[0], /Path=([^;]*)/.exec(cookie)![1]];
      cookies.set(`${pair.split("=")[0]} ${path}`, { pair, path });
    }
    const html = await response.text();
    const { status, headers } = response;
    const location = headers.get("location");
    if (location?.startsWith(`${origin}/`)) return visit(location);
    const text = html.replace(/^[^]*<main>|<[^>]*>/g, "").replace(/\s+/g, " ");
    return { url, status, headers, html, text, title: /<h1>(.*)<\/h1>/.exec(html)?.[1] };
  };
}

/** The ways in which one browser follows a link. */
export function browserFor(world: World, url: string) {
  const browse = cookieJar();
  let form = { account: "", shown: "" };
  /** Remembers the hidden fields of the picker that was shown last. */
  const visit: typeof browse = async (...args) => {
    const page = await browse(...args);
    const hidden = [...page.html.matchAll(/name="(account|shown)"\s+value="([^"]*)"/g)];
    form = { ...form, ...Object.fromEntries(hidden.map((match) => match.slice(1))) };
    return page;
  };
  const press = async () => (await visit(url, "POST")).headers.get("location")!;
  /** Presses the button and acts in the dialog. Returns where Meta sends the browser. */
  const approve = async (choice) => world.meta.approveDialog(await press(), choice);
  return {
    visit,
    press,
    approve,
    logIn: async (choice) => visit(await approve(choice)),
    pick: (ids: string[], changes = {}) =>
      visit(`${url}/choose`, "POST", [
        ...Object.entries({ ...form, ...changes }),
        ...ids.map((id) => ["asset", id]),
      ]),
  };
}

/** A new link, which the world watches for leaks, with a browser. Without `accountId`, it is a connect link. */
export async function newLink(world: World, input: object) {
  const name = "accountId" in input ? "Reconnect" : "Connect";
  const { data, errors } = await world.service().request(
    `mutation ($input: Create${name}LinkInput!) { link: create${name}Link(input: $input) {
       ... on Create${name}LinkPayload { id url expiresAt } ... on MetaError { message } } }`,
    { input },
  );
  expect(errors ?? data.link).toHaveProperty("url");
  world.secrets.add(data.link.url.split("/").at(-1));
  return { ...data.link, ...browserFor(world, data.link.url) };
}
