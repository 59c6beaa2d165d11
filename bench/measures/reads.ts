import type { Bench } from "../bench.js";
import { query } from "../databases.js";
import { API_KEY } from "../fixture.js";
import { load, type Round, type Target } from "../load.js";
import { format, median, printHeading, printResult, printSeries } from "../report.js";

const CONNECTIONS = 32;
const QUERY =
  "query ($pageId: ID!) { pageToken(pageId: $pageId) { ... on MetaPageToken { accessToken } } }";
const HEADERS = `HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer ${API_KEY}\r\n`;

type Contender = Target & { databaseUrl: string };

function graphqlRequest(pageId: string): string {
  const body = JSON.stringify({ query: QUERY, variables: { pageId } });
  return `POST /graphql ${HEADERS}Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
}

const restRequest = (pageId: string): string => `GET /pages/${pageId}/token ${HEADERS}\r\n`;

/** `pageToken` against the three ways that a team might build it. */
export async function reads(bench: Bench): Promise<void> {
  const { small } = bench.size;
  const tokenkeep = await startTokenkeep(bench, small);
  const start = async (name: "stock" | "rest" | "floor"): Promise<Contender> => ({
    ...tokenkeep,
    port: (await bench.processes.contender(name, tokenkeep.databaseUrl)).port,
    request: name === "stock" ? graphqlRequest : restRequest,
  });
  const contenders = {
    Tokenkeep: tokenkeep,
    stock: await start("stock"),
    REST: await start("rest"),
    floor: await start("floor"),
  };

  printHeading(`pageToken, ${CONNECTIONS} connections, ${format(small)} grants`);
  const rate = await compare(bench, contenders, CONNECTIONS, "perSecond");
  printResult("Tokenkeep / stock", rate("Tokenkeep") / rate("stock"), { atLeast: 5 });
  printResult("Tokenkeep / REST", rate("Tokenkeep") / rate("REST"), { atLeast: 1 });
  printResult("Tokenkeep / floor", rate("Tokenkeep") / rate("floor"), { atLeast: 0.5 });

  printHeading("pageToken, one connection: median latency");
  const latency = await compare(bench, contenders, 1, "medianMs");
  printResult("Tokenkeep / stock", latency("Tokenkeep") / latency("stock"), { atMost: 1 });
}

/** `pageToken` with few grants stored and with many. */
export async function scale(bench: Bench): Promise<void> {
  const { small, large } = bench.size;
  const [few, many] = [`${format(small)} grants`, `${format(large)} grants`];
  const contenders = {
    [few]: await startTokenkeep(bench, small),
    [many]: await startTokenkeep(bench, large),
  };

  printHeading(`pageToken, ${CONNECTIONS} connections, by the number stored`);
  const rate = await compare(bench, contenders, CONNECTIONS, "perSecond");
  printResult("many / few", rate(many) / rate(few), { atLeast: 0.8 });
}

/** One process's memory under sustained load. */
export async function soak(bench: Bench): Promise<void> {
  const { soakSeconds, small } = bench.size;
  const tokenkeep = await startTokenkeep(bench, small);
  const tenths: number[] = [];
  for (let tenth = 0; tenth < 10; tenth++) {
    const samples = [tokenkeep.residentMb()];
    const sampling = setInterval(() => samples.push(tokenkeep.residentMb()), 1000);
    await load(tokenkeep, CONNECTIONS, soakSeconds / 10).finally(() => {
      clearInterval(sampling);
    });
    tenths.push(Math.max(...samples, tokenkeep.residentMb()));
  }
  printHeading(`Resident memory over ${soakSeconds} s of pageToken at ${CONNECTIONS} connections`);
  console.log(`  highest MB in each tenth: ${tenths.map(format).join(", ")}`);
  printResult("highest, in MB", Math.max(...tenths), { atMost: 250 });
  printResult(
    "last three tenths / first three",
    median(tenths.slice(-3)) / median(tenths.slice(0, 3)),
    { atMost: 1.05 },
  );
}

async function startTokenkeep(
  { databases, processes }: Bench,
  pages: number,
): Promise<Contender & { residentMb: () => number }> {
  const databaseUrl = await databases.withGrants(pages);
  const { port, residentMb } = await processes.tokenkeep("serve", databaseUrl);
  return { port, residentMb, request: graphqlRequest, pages, databaseUrl };
}

/** Loads the contenders in turn, round after round, and returns the way to each one's median. */
async function compare(
  { size }: Bench,
  contenders: Record<string, Contender>,
  connections: number,
  figure: "perSecond" | "medianMs",
): Promise<(name: string) => number> {
  const series: Record<string, number[]> = {};
  // Round 0 warms up. The order turns round, so that nobody always follows the same contender.
  for (let round = 0; round <= size.rounds; round++) {
    const order =
      round % 2 === 0 ? Object.entries(contenders) : Object.entries(contenders).reverse();
    for (const [name, contender] of order) {
      const result = await auditedLoad(contender, connections, size.roundSeconds);
      series[name] = round === 0 ? [] : [...(series[name] ?? []), result[figure]];
    }
  }
  printSeries(figure === "perSecond" ? "a second" : "ms", series);
  return (name) => median(series[name] ?? []);
}

/** A round that must add one row to the audit log for each reply. The log grows from round to round. */
async function auditedLoad(
  contender: Contender,
  connections: number,
  seconds: number,
): Promise<Round> {
  const ask = async (sql: string, values?: unknown[]): Promise<number> =>
    Number((await query<{ figure: string }>(contender.databaseUrl, sql, values))[0]?.figure);
  const lastId = await ask("SELECT coalesce(max(id), 0) AS figure FROM audit_events");
  const round = await load(contender, connections, seconds);
  const added = await ask("SELECT count(*) AS figure FROM audit_events WHERE id > $1", [lastId]);
  if (added !== round.replies)
    throw new Error(`${round.replies} replies left ${added} audit rows.`);
  return round;
}
