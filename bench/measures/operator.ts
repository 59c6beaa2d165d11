import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import type { Bench } from "../bench.js";
import { query } from "../databases.js";
import { API_KEY, pageIdOf } from "../fixture.js";
import type { Target } from "../load.js";
import { format, median, printHeading, printResult, printSeries } from "../report.js";
import { startTokenkeep } from "./reads.js";

const PROBLEMS = "problems { cause mender concerns { count assets { name } } }";
const ACCOUNTS = `{ count nodes { id userId name kind status expiresAt ${PROBLEMS} } }`;
const ASSETS = `{ count nodes { id name health access(first: 5) { nodes { account { name } ${PROBLEMS} } } } }`;
const PAGES = "{ nodes { id name health grants(first: 5) { nodes { status account { name } } } } }";

const QUERIES = {
  "metaOverview, every field": `{ metaOverview { accountCounts { kind status count } expiries { day selfRenewing needingLogin }
    concernCounts { concern count } pageCounts { covered atRisk lost } failingRenewals { count accounts { id } }
    undeliveredEvents { waiting retrying givenUp } apps { usagePercent pauses { scope } } } }`,
  "all Pages": `{ metaPages ${PAGES} }`,
  "lost Pages": `{ metaPages(health: [LOST]) ${PAGES} }`,
  "covered Pages, of which none": `{ metaPages(health: [COVERED]) ${PAGES} }`,
  "Pages by a rare name": `{ metaPages(search: "page ${pageIdOf(77)}") ${PAGES} }`,
  "Pages by a word that all have": `{ metaPages(search: "page") ${PAGES} }`,
  "lost Pages, with each admin's problems": `{ metaAssets(health: [LOST]) ${ASSETS} }`,
  "accounts that have lost an asset": `{ metaAccounts(concern: ASSET_LOST) ${ACCOUNTS} }`,
  "accounts by a Page's id": `{ metaAccounts(search: "${pageIdOf(77)}") ${ACCOUNTS} }`,
  "expiring accounts": `{ metaAccounts(status: [EXPIRING]) ${ACCOUNTS} }`,
  "accounts by a rare name": `{ metaAccounts(search: "nobody") ${ACCOUNTS} }`,
  "accounts by a word that all have": `{ metaAccounts(search: "person") ${ACCOUNTS} }`,
};

/** Gives the accounts names, and expiries over 60 days, and loses one in a thousand of the Pages from this one on. */
const vary = (page: number): string => `
  UPDATE accounts SET name = 'Person ' || meta_user_id, expires_at = now() + interval '1 day' + random() * interval '59 days';
  UPDATE page_grants SET state = 'REVOKED', next_check_at = NULL WHERE serial % 1000 = 0 AND page_id >= '${pageIdOf(page)}'`;

const STORED_MB = `
  SELECT sum(pg_total_relation_size(name))::float / 2^20 AS all, sum(pg_indexes_size(name))::float / 2^20 AS indexes
  FROM unnest('{users, accounts, pages, page_grants, page_ratings}'::regclass[]) name`;

const success = z.strictObject({ data: z.object({}) });

/** What the console asks, with many grants stored. */
export async function operator(bench: Bench): Promise<void> {
  const { large } = bench.size;
  const url = await bench.databases.own(large);
  await query(url, vary(large / 2));
  const tokenkeep = await startTokenkeep(bench, large / 2, url);
  while ((await query(url, "SELECT FROM stale_pages LIMIT 1")).length > 0) await sleep(100);
  await query(url, "VACUUM ANALYZE");
  printHeading(`Storage for ${format(large)} grants, with their accounts, Pages and ratings`);
  const [stored] = await query<{ all: number; indexes: number }>(url, STORED_MB);
  printResult("in all, in MB", stored?.all ?? NaN);
  printResult("indexes, in MB", stored?.indexes ?? NaN);

  printHeading(`The operator's queries, ${format(large)} grants`);
  await timeQueries(bench, tokenkeep, QUERIES);
}

/** Sends each query once a round, and prints the times. */
export async function timeQueries(
  { size: { rounds } }: Bench,
  tokenkeep: Target,
  queries: Record<string, string>,
): Promise<void> {
  const ask = (text: string): Promise<Response> =>
    fetch(`http://127.0.0.1:${tokenkeep.ports[0] ?? 0}/graphql`, {
      method: "POST",
      headers: { authorization: `Bearer ${API_KEY}`, "content-type": "application/json" },
      body: JSON.stringify({ query: text }),
    });

  async function msFor(text: string): Promise<number> {
    const start = performance.now();
    success.parse(await (await ask(text)).json());
    return performance.now() - start;
  }

  const series: Record<string, number[]> = {};
  for (let round = 0; round < rounds; round++)
    for (const [name, text] of Object.entries(queries))
      (series[name] ??= []).push(await msFor(text));
  printSeries("ms", series);
  printResult("slowest, in ms", Math.max(...Object.values(series).map(median)), { atMost: 300 });
}
