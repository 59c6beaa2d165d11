import * as asks from "../asks.js";
import type { Bench } from "../bench.js";
import { compare } from "../compare.js";
import { addAdminsToFirstPage, query } from "../databases.js";
import { format, printHeading, printResult } from "../report.js";
import { timeQueries } from "./operator.js";
import { CONNECTIONS, MANY_ADMINS, startTokenkeep } from "./reads.js";

const IDS = 100;

/** Gives each account what its jobs need, and an ad account beside each of its Pages. */
const ADD_ASSETS = `
  UPDATE accounts SET scopes = '{pages_show_list,pages_read_engagement,pages_manage_posts,ads_read}';
  INSERT INTO account_assets
    SELECT account_id, 'act_' || page_id, 'AD_ACCOUNT', 'Ads ' || page_id, 'ads ' || page_id, NULL, '{ANALYZE}', '{}'
    FROM page_grants`;

const NODES = "{ nodes { id kind name access(first: 5) { nodes { userId status endsAt } } } }";

const QUERIES = {
  "all assets": `{ metaAssets ${NODES} }`,
  "ad accounts": `{ metaAssets(kind: [AD_ACCOUNT]) ${NODES} }`,
  "a kind of which there is none": `{ metaAssets(kind: [WHATSAPP_NUMBER]) ${NODES} }`,
  "by a word that all ad accounts have": `{ metaAssets(search: "ads") ${NODES} }`,
  "by a rare name": `{ metaAssets(search: "nobody") ${NODES} }`,
  "by a common word, of a kind that is rare": `{ metaAssets(search: "ads", kind: [WHATSAPP_NUMBER]) ${NODES} }`,
};

async function databaseWithAssets({ databases }: Bench, pages: number): Promise<string> {
  const url = await databases.own(pages);
  await query(url, ADD_ASSETS);
  await query(url, "VACUUM ANALYZE");
  return url;
}

/** `assetToken` and `assetTokens`, against `pageToken` and a hand-written read. */
export async function assets(bench: Bench): Promise<void> {
  const { small } = bench.size;
  const databaseUrl = await databaseWithAssets(bench, small);
  await addAdminsToFirstPage(databaseUrl, MANY_ADMINS);
  const pageToken = await startTokenkeep(bench, small, databaseUrl);
  const rest = await bench.processes.contender("rest", { DATABASE_URL: databaseUrl });
  const contenders = {
    pageToken,
    "a Page": { ...pageToken, ask: asks.pageAsAsset },
    "an ad account": { ...pageToken, ask: asks.adAccount },
    "500 admins": { ...pageToken, ask: () => asks.pageAsAsset(0) },
    assetTokens: { ...pageToken, ask: asks.assetTokens(IDS, small), tokensPerReply: IDS },
    REST: { ...pageToken, ports: [rest.port], ask: asks.restToken },
  };

  printHeading(`Reads for a job, ${CONNECTIONS} connections, ${format(2 * small)} assets`);
  const rate = await compare(bench, contenders, CONNECTIONS, ["perSecond", "p99Ms"]);
  for (const name of ["a Page", "an ad account", "500 admins"] as const)
    printResult(`${name} / pageToken`, rate(name, "pageToken"), { atLeast: 0.8 });
  printResult("assetTokens' tokens / REST", IDS * rate("assetTokens", "REST"), { atLeast: 4 });
}

/** `metaAssets`, among as many ad accounts as Pages. */
export async function assetSearch(bench: Bench): Promise<void> {
  const { large } = bench.size;
  const url = await databaseWithAssets(bench, large / 2);
  printHeading(`Listing and searching ${format(large)} assets`);
  await timeQueries(bench, await startTokenkeep(bench, large / 2, url), QUERIES);
}
