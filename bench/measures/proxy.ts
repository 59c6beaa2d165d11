import { proxiedFeed } from "../asks.js";
import type { Bench } from "../bench.js";
import { compare } from "../compare.js";
import { load } from "../load.js";
import { median, printHeading, printResult, printSeries } from "../report.js";
import { CONNECTIONS } from "./reads.js";

/** The Graph proxy, with its audit and cleaning, against what a team would write instead. */
export async function proxy(bench: Bench): Promise<void> {
  const { processes, databases, size } = bench;
  const databaseUrl = await databases.own(size.small);
  const graph = await processes.contender("graph", {});
  const META_GRAPH_URL = `http://127.0.0.1:${graph.port}`;
  const at = ({ port }: { port: number }) => ({
    ports: [port],
    ask: proxiedFeed,
    count: size.small,
    databaseUrl,
  });
  const ours = at(
    await processes.tokenkeep("serve", databaseUrl, { META_GRAPH_URL, PROXY_PORT: "0" }),
  );
  const baseline = at(
    await processes.contender("proxy-baseline", { META_GRAPH_URL, DATABASE_URL: databaseUrl }),
  );

  printHeading(`The Graph proxy, ${CONNECTIONS} connections`);
  const rate = await compare(bench, { proxy: ours, baseline }, CONNECTIONS, ["perSecond", "p99Ms"]);
  printResult("proxy / baseline", rate("proxy", "baseline"), { atLeast: 1 });

  printHeading("The Graph proxy, one connection");
  const [proxied, direct]: [number[], number[]] = [[], []];
  for (let round = 0; round < size.rounds; round++) {
    proxied.push((await load(ours, 1, size.roundSeconds)).medianMs);
    direct.push((await load(at(graph), 1, size.roundSeconds)).medianMs);
  }
  printSeries("ms at the median", { proxy: proxied, "no proxy": direct });
  printResult("added, in ms", median(proxied) - median(direct), { atMost: 2 });
}
