import * as asks from "../asks.js";
import type { Bench } from "../bench.js";
import { compare, type Contender } from "../compare.js";
import { addAdminsToFirstPage } from "../databases.js";
import { load } from "../load.js";
import { format, median, printHeading, printResult } from "../report.js";

export const CONNECTIONS = 32;
export const MANY_ADMINS = 500;

/** Each kind of read, against the three ways in which a team might build `pageToken`. */
export async function reads(bench: Bench): Promise<void> {
  const { small } = bench.size;
  const pageToken = await startTokenkeep(bench, small);
  const start = async (name: "stock" | "rest" | "floor"): Promise<Contender> => ({
    ...pageToken,
    ports: [(await bench.processes.contender(name, { DATABASE_URL: pageToken.databaseUrl })).port],
    ask: name === "stock" ? asks.pageToken : asks.restToken,
  });
  const contenders = {
    pageToken,
    "router's Accept": { ...pageToken, ask: asks.pageTokenViaRouter },
    JWT: { ...pageToken, ask: await asks.pageTokenWithJwts(small) },
    userToken: { ...pageToken, ask: asks.userToken },
    REST: await start("rest"),
    stock: await start("stock"),
    floor: await start("floor"),
  };

  printHeading(`Reads, ${CONNECTIONS} connections, ${format(small)} grants`);
  const rate = await compare(bench, contenders, CONNECTIONS, ["perSecond", "p99Ms"]);
  for (const [one, other, atLeast] of [
    ["pageToken", "REST", 1.6],
    ["router's Accept", "pageToken", 0.9],
    ["JWT", "REST", 1.25],
    ["userToken", "REST", 1.25],
    ["pageToken", "stock", 5],
    ["pageToken", "floor", 0.5],
  ] as const)
    printResult(`${one} / ${other}`, rate(one, other), { atLeast });

  printHeading("Reads, one connection");
  const latency = await compare(bench, contenders, 1, ["medianMs"]);
  printResult("pageToken / stock", latency("pageToken", "stock"), { atMost: 1 });
}

/** `pageToken` on databases that could mislead the planner, and from two replicas. */
export async function plans(bench: Bench): Promise<void> {
  const { small, medium } = bench.size;
  const analysed = await startTokenkeep(bench, small);
  const second = await startTokenkeep(bench, small);
  const unanalysed = await startTokenkeep(
    bench,
    small,
    await bench.databases.withoutStatistics(small),
  );
  const crowded = await startTokenkeep(
    bench,
    medium,
    await bench.databases.withoutStatistics(medium),
  );
  await addAdminsToFirstPage(crowded.databaseUrl, MANY_ADMINS);
  const contenders = {
    analysed,
    "no statistics": unanalysed,
    "two replicas": { ...analysed, ports: [...analysed.ports, ...second.ports] },
    "one admin": { ...crowded, ask: () => asks.pageToken(1) },
    "500 admins": { ...crowded, ask: () => asks.pageToken(0) },
  };

  printHeading(`pageToken, ${CONNECTIONS} connections, by the state of the database`);
  const rate = await compare(bench, contenders, CONNECTIONS, ["perSecond", "p99Ms"]);
  printResult("no statistics / analysed", rate("no statistics", "analysed"), { atLeast: 0.9 });
  printResult("500 admins / one admin", rate("500 admins", "one admin"), { atLeast: 0.9 });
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
  const rate = await compare(bench, contenders, CONNECTIONS, ["perSecond"]);
  printResult("many / few", rate(many, few), { atLeast: 0.8 });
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

/** A replica that is asked for the tokens of so many Pages. */
export async function startTokenkeep(
  bench: Bench,
  count: number,
  ownDatabaseUrl?: string,
): Promise<Contender & { residentMb: () => number }> {
  const databaseUrl = ownDatabaseUrl ?? (await bench.databases.withGrants(count));
  const { port, residentMb } = await bench.processes.tokenkeep("serve", databaseUrl);
  return { ports: [port], residentMb, ask: asks.pageToken, count, databaseUrl };
}
