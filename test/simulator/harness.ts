import { createHmac } from "node:crypto";
import { onTestFinished } from "vitest";
import { DEMO_APP, startSimulator } from "#built/simulator/index";

export const DAY = 24 * 3600 * 1000;
export const APP_TOKEN = `${DEMO_APP.id}|${DEMO_APP.secret}`;
export const CLIENT = { client_id: DEMO_APP.id, client_secret: DEMO_APP.secret };
export const REDIRECT = { redirect_uri: DEMO_APP.redirectUris[0] };

export const sign = (text) => createHmac("sha256", DEMO_APP.secret).update(text).digest("hex");
export const signed = (token) => ({ access_token: token, appsecret_proof: sign(token) });

/** A simulator with one person, closed when the test ends, and plain HTTP calls to it. */
export async function start(options = {}) {
  const simulator = await startSimulator(options);
  onTestFinished(() => simulator.close());
  const personId = simulator.addPerson().id;

  const request = (path, params = {}, method = "GET") => {
    const form = new URLSearchParams(params);
    const url = `${simulator.url}/v27.0${path}`;
    return method === "POST"
      ? fetch(url, { method, body: form })
      : fetch(`${url}?${form}`, { method });
  };
  const graph = async (path, params = {}, method = "GET"): Promise<any> =>
    (await request(path, params, method)).json();
  const exchange = (token, params = {}) =>
    graph("/oauth/access_token", {
      grant_type: "fb_exchange_token",
      fb_exchange_token: token,
      ...CLIENT,
      ...params,
    });
  const longLived = async (login = {}) =>
    (await exchange(simulator.logIn({ personId, ...login }))).access_token;
  const inspect = async (token) =>
    (await graph("/debug_token", { input_token: token, access_token: APP_TOKEN })).data;
  const pages = (token, params = {}) => graph("/me/accounts", { ...signed(token), ...params });

  return { simulator, personId, request, graph, exchange, longLived, inspect, pages };
}
