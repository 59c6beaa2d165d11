import { expect, it } from "vitest";
import { DEMO_APP } from "#built/simulator/index";
import { CLIENT, DAY, REDIRECT, start } from "./harness.js";

async function startDialog() {
  const harness = await start();
  const { simulator, personId, graph, inspect } = harness;
  const dialogUrl = (params = {}) => {
    const query = {
      client_id: DEMO_APP.id,
      ...REDIRECT,
      state: "a b&c",
      scope: "email",
      ...params,
    };
    return `${simulator.url}/v27.0/dialog/oauth?${new URLSearchParams(query)}`;
  };
  const redeem = (location, client: object = CLIENT) => {
    const code = new URL(location).searchParams.get("code");
    return graph("/oauth/access_token", { code, ...REDIRECT, ...client });
  };
  const logIn = async (params = {}, choice = {}) => {
    const location = simulator.approveDialog(dialogUrl(params), { personId, ...choice });
    return inspect((await redeem(location)).access_token);
  };
  const submit = async (url, form) => {
    const body = new URLSearchParams(form);
    return (await fetch(url, { method: "POST", body, redirect: "manual" })).headers.get("location");
  };
  return { ...harness, dialogUrl, redeem, logIn, submit };
}

it("grants the ticked permissions, through a code that needs the secret", async () => {
  const { personId, dialogUrl, submit, redeem, inspect } = await startDialog();
  const form = { person: personId, "allow:email": "on", action: "continue" };
  const location = await submit(dialogUrl({ scope: "email,pages_show_list" }), form);
  expect(new URL(location).searchParams.get("state")).toBe("a b&c");
  expect((await redeem(location, { client_id: DEMO_APP.id })).error.code).toBe(1);
  const { access_token } = await redeem(location);
  expect((await inspect(access_token)).scopes).toEqual(["public_profile", "email"]);
});

it("reports a cancellation without a code", async () => {
  const { dialogUrl, submit } = await startDialog();
  const { searchParams } = new URL(await submit(dialogUrl(), { action: "cancel" }));
  expect([searchParams.get("error"), searchParams.get("code")]).toEqual(["access_denied", null]);
});

it("offers a declined permission again only on rerequest", async () => {
  const { logIn } = await startDialog();
  await logIn({}, { decline: ["email"] });
  expect((await logIn()).scopes).not.toContain("email");
  expect((await logIn({ auth_type: "rerequest" })).scopes).toContain("email");
});

it("obeys the boxes that a page showed, even if the person has declined one since", async () => {
  const { personId, dialogUrl, logIn, submit, redeem, inspect } = await startDialog();
  /** What a browser sends from the page as it is now. It sends a box that is out of sight too. */
  async function openForm() {
    const html = await (await fetch(dialogUrl())).text();
    const hidden = html.matchAll(/type="hidden" name="(.*?)" value="(.*?)"/g);
    const fields = Object.fromEntries([...hidden].map(([, name, value]) => [name, value]));
    return { ...fields, person: personId, "allow:email": "on" };
  }
  const grantedBy = async (form) =>
    (await inspect((await redeem(await submit(dialogUrl(), form))).access_token)).scopes;

  const withBox = await openForm();
  await logIn({}, { decline: ["email"] });
  const withoutBox = await openForm();

  expect(await grantedBy(withoutBox)).not.toContain("email");
  expect(await grantedBy(withBox)).toContain("email");
  expect(await grantedBy(withoutBox)).toContain("email");
});

it("reopens lapsed data access only on reauthorize", async () => {
  const { simulator, logIn } = await startDialog();
  const lapse = (await logIn()).data_access_expires_at;
  simulator.advanceClock(91 * DAY);
  expect((await logIn()).data_access_expires_at).toBe(lapse);
  expect((await logIn({ auth_type: "reauthorize" })).data_access_expires_at).toBeGreaterThan(lapse);
});

it("shows an error page in place of redirecting to an unregistered URI", async () => {
  const { dialogUrl } = await startDialog();
  const response = await fetch(dialogUrl({ redirect_uri: `${REDIRECT.redirect_uri}/` }));
  expect(response.status).toBe(400);
  expect(await response.text()).toContain("not registered");
});

it("keeps names and scopes as text", async () => {
  const { simulator, dialogUrl } = await startDialog();
  simulator.addPerson({ name: "<b>Demo</b>" });
  const html = await (await fetch(dialogUrl({ scope: '"><b>' }))).text();
  expect(html).toContain("&#60;b&#62;Demo");
  expect(html).not.toContain("<b>");
});
