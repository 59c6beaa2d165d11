import { z } from "zod";
import type { Simulator } from "#built/simulator/index";
import type { Bench } from "../bench.js";
import { API_KEY } from "../fixture.js";
import { format, median, printHeading, printResult, printSeries } from "../report.js";

const reply = z.object({
  data: z.object({
    result: z.looseObject({
      __typename: z.string().endsWith("Payload"),
      clientCode: z.string().optional(),
      pageTokens: z.array(z.unknown()).optional(),
    }),
  }),
});

/** Runs a mutation that must succeed, and says how long it took. */
type Mutate = (
  name: string,
  input: object,
  fields?: string,
) => Promise<z.infer<typeof reply>["data"]["result"] & { ms: number }>;

/** The mutations that call Meta, against the simulator. */
export async function mutations(bench: Bench): Promise<void> {
  const { meta } = bench;
  const { port } = await bench.processes.tokenkeep("serve", await bench.databases.withGrants(0));
  const mutate: Mutate = async (name, input, fields = "__typename") => {
    const type = name.charAt(0).toUpperCase() + name.slice(1);
    const query = `mutation ($input: ${type}Input!) { result: ${name}(input: $input) { __typename ... on ${type}Payload { ${fields} } } }`;
    const start = performance.now();
    const response = await fetch(`http://127.0.0.1:${port}/graphql`, {
      method: "POST",
      headers: { "content-type": "application/json", authorization: `Bearer ${API_KEY}` },
      body: JSON.stringify({ query, variables: { input } }),
    });
    const body: unknown = await response.json();
    return { ms: performance.now() - start, ...reply.parse(body).data.result };
  };
  await measurePages(bench, meta, mutate);
  await measureExchange(bench, meta, mutate);
  await countCodeCalls(meta, mutate);
}

/** Connects a new person, whose id also serves as the user's. */
async function connect(
  meta: Simulator,
  mutate: Mutate,
  pages = 0,
): Promise<{ userId: string; ms: number }> {
  const { id } = meta.addPerson();
  for (let page = 0; page < pages; page++) meta.addPage({ admins: [id] });
  const { ms } = await mutate(
    "exchangeToken",
    { userId: id, accessToken: meta.logIn({ personId: id }) },
    "accessToken",
  );
  return { userId: id, ms };
}

async function measureExchange({ size }: Bench, meta: Simulator, mutate: Mutate): Promise<void> {
  meta.setLatency(size.latencyMs);
  const times: number[] = [];
  for (let login = 0; login < 4 * size.rounds; login++)
    times.push((await connect(meta, mutate)).ms);
  meta.setLatency(0);

  printHeading(`exchangeToken, with ${size.latencyMs} ms of latency at Meta`);
  printSeries("ms", { Tokenkeep: times });
  printResult("round trips", median(times) / size.latencyMs, { atMost: 1.25 });
}

async function countCodeCalls(meta: Simulator, mutate: Mutate): Promise<void> {
  const device = { userId: (await connect(meta, mutate)).userId, deviceId: "bench" };
  printHeading("Calls to Meta");
  meta.clearRequests();
  const { clientCode: code } = await mutate("generateClientCode", device, "clientCode: code");
  printResult("generateClientCode", meta.requests.length, { atMost: 1 });
  meta.clearRequests();
  await mutate("redeemClientCode", { ...device, code }, "accessToken");
  printResult("redeemClientCode", meta.requests.length, { atMost: 1 });
}

async function measurePages({ size }: Bench, meta: Simulator, mutate: Mutate): Promise<void> {
  const firstFetch = async (pages: number): Promise<number> => {
    const { userId } = await connect(meta, mutate, pages);
    const { ms, pageTokens } = await mutate(
      "fetchPageTokens",
      { userId },
      "pageTokens { page { id } accessToken }",
    );
    if (pageTokens?.length !== pages)
      throw new Error(`${pages} Pages gave ${String(pageTokens?.length)} tokens.`);
    return ms;
  };
  const [few, many]: [number[], number[]] = [[], []];
  await firstFetch(10 * size.pages); // warms up
  for (let round = 0; round < size.rounds; round++) {
    few.push(await firstFetch(size.pages));
    many.push(await firstFetch(10 * size.pages));
  }
  printHeading("fetchPageTokens, an account's first");
  printSeries("ms", {
    [`${format(size.pages)} Pages`]: few,
    [`${format(10 * size.pages)} Pages`]: many,
  });
  printResult("many / few", median(many) / median(few), { atMost: 12 });
}
