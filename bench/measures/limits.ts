import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { Bench } from "../bench.js";
import { API_KEY } from "../fixture.js";
import { format, printHeading, printResult } from "../report.js";

const AT_ONCE = 10;
export const METRICS_TOKEN = randomUUID();

const success = z.object({ data: z.object({}), errors: z.never().optional() });

const FETCH = `mutation ($id: ID!) { fetchPageTokens(input: { userId: $id }) { ... on FetchPageTokensPayload {
  pageTokens { page { id name category } userId accountId appId accessToken expiresAt tasks } } } }`;
const VERIFY = `mutation ($id: ID!) { verifyTokens(input: { userId: $id }) { ... on VerifyTokensPayload {
  pages { page { id name } status statusReason statusChangedAt lastCheckedAt tasks } } } }`;
const EXCHANGE = `mutation ($id: ID!, $token: String!) { exchangeToken(input: { userId: $id, accessToken: $token }) { __typename } }`;
const REFERENCES = `query ($all: [_Any!]!) { _entities(representations: $all) { ... on User {
  metaAccounts { pages(first: 500) { nodes { status } } } } } }`;

/** The heaviest requests that the limits allow, on a replica that dies if its heap passes 256 MB. */
export async function limits({ size, databases, processes, meta }: Bench): Promise<void> {
  const { port } = await processes.tokenkeep("serve", await databases.own(), {
    METRICS_TOKEN,
    NODE_OPTIONS: "--max-old-space-size=256",
  });
  const url = `http://127.0.0.1:${port}`;
  const { id } = meta.addPerson();
  const pages = 20 * size.pages;
  for (let page = 0; page < pages; page++) meta.addPage({ admins: [id] });
  await send(url, EXCHANGE, { id, token: meta.logIn({ personId: id }) });

  async function measure(name: string, query: string, variables: object): Promise<void> {
    await longestHoldMs(url);
    await Promise.all(Array.from({ length: AT_ONCE }, () => send(url, query, variables)));
    printResult(name, await longestHoldMs(url), { atMost: 1000 });
  }

  printHeading(`The event loop's longest hold in ms: ${format(pages)} Pages, ${AT_ONCE} at once`);
  await measure("fetchPageTokens", FETCH, { id });
  await measure("verifyTokens", VERIFY, { id });
  await measure("59 references, 500 Pages each", REFERENCES, {
    all: Array.from({ length: 59 }, () => ({ __typename: "User", id })),
  });
  meta.changePassword(id);
  await measure("verifyTokens, all revoked", VERIFY, { id });
}

async function send(url: string, query: string, variables: object): Promise<void> {
  const response = await fetch(`${url}/graphql`, {
    method: "POST",
    headers: { "content-type": "application/json", authorization: `Bearer ${API_KEY}` },
    body: JSON.stringify({ query, variables }),
  });
  const text = await response.text();
  // A MetaError matches no fragment of these queries, and so comes back as an empty object.
  if (text.includes(":{}") || !success.safeParse(JSON.parse(text)).success)
    throw new Error(`A request failed: ${text.slice(0, 200)}`);
}

/** Since the previous call: each scrape resets the figure. */
export async function longestHoldMs(url: string): Promise<number> {
  const response = await fetch(`${url}/metrics`, {
    headers: { authorization: `Bearer ${METRICS_TOKEN}` },
  });
  return 1000 * Number(/^nodejs_eventloop_lag_max_seconds (.*)/m.exec(await response.text())?.[1]);
}
