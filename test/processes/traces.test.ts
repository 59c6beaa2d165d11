import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";
import { DEMO_APP } from "#built/simulator/index";
import { createApiKey } from "../support/credentials.js";
import { browserFor } from "../support/links.js";
import { scratchDir } from "../support/process.js";
import { connectAt, PATIENCE, serveIn } from "../support/serving.js";
import { useWorld } from "../support/world.js";

const world = useWorld();
const { resolve } = createRequire(import.meta.url);

const TRACE_ID = "0af7651916cd43dd8448eb211c80319c";
const traceparent = `00-${TRACE_ID}-b7ad6b7169203331-01`;
const VERIFY_TOKEN = "a-verify-token-that-meta-sends";
const AGENT = `--require ${resolve("@opentelemetry/auto-instrumentations-node/register")}`;
const ESM_HOOK = `--experimental-loader=${pathToFileURL(resolve("@opentelemetry/instrumentation/hook.mjs"))}`;

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Takes traces, logs and metrics in any encoding. Protobuf keeps a text's bytes as they are. */
async function startCollector() {
  const bodies: Buffer[] = [];
  const server = createServer(async (request, response) => {
    bodies.push(await buffer(request));
    response.end();
  });
  return {
    // The detectors for clouds would call metadata addresses.
    settings: {
      OTEL_EXPORTER_OTLP_ENDPOINT: await listening(server),
      OTEL_NODE_RESOURCE_DETECTORS: "none",
    },
    has: (part) => Buffer.concat(bodies).includes(part),
    spans: () =>
      bodies.flatMap((body) =>
        (JSON.parse(String(body)).resourceSpans ?? []).flatMap(({ scopeSpans }) =>
          scopeSpans.flatMap(({ scope, spans }) =>
            spans.map((span) => ({ ...span, by: scope.name })),
          ),
        ),
      ),
  };
}

/** Stands before the simulator, and notes the names of the headers that reach Meta. */
async function watchMeta() {
  const headers = new Set<string>();
  const server = createServer(async (request, response) => {
    for (const name of Object.keys(request.headers)) headers.add(name);
    const body = await buffer(request);
    const reply = await fetch(world.meta.url + request.url, {
      method: request.method,
      headers: { "content-type": request.headers["content-type"] ?? "text/plain" },
      body: body.length > 0 ? body : undefined,
    });
    const text = (await reply.text()).replaceAll(world.meta.url, url);
    response.writeHead(reply.status, { "content-type": "application/json" }).end(text);
  });
  const url = await listening(server);
  return { url, headers };
}

/** Sends each kind of secret through a real `serve`, stops it, and returns them with its log. */
async function useEverySecret(settings, beforeStop?) {
  const meta = await watchMeta();
  const callback = "https://gateway.example.test/reconnect/callback";
  world.meta.addApp({ ...DEMO_APP, redirectUris: [...DEMO_APP.redirectUris, callback] });
  const serve = await serveIn(world, {
    ...settings,
    META_GRAPH_URL: meta.url,
    META_DIALOG_URL: world.meta.url,
    META_REDIRECT_URIS: [...DEMO_APP.redirectUris, callback].join(),
    META_WEBHOOK_VERIFY_TOKEN: VERIFY_TOKEN,
    PUBLIC_URL: "https://gateway.example.test",
    PROXY_PORT: "0",
  });
  const [, proxyUrl] = await serve.printed(/"proxyUrl":"([^"]+)"/);
  const user = await connectAt(world, serve);
  const key = await createApiKey(world.database);
  const headers = { traceparent, baggage: "tenant=1", authorization: `Bearer ${key}` };
  const graphql = async (query): Promise<any> => {
    const body = JSON.stringify({ query });
    const options = {
      method: "POST",
      body,
      headers: { ...headers, "content-type": "application/json" },
    };
    return (await fetch(`${serve.url}/graphql`, options)).json();
  };

  const token = user.storedPageToken;
  for (const query of [
    `mutation { verifyTokens(input: { userId: "${user.id}" }) { __typename } } `,
    `mutation { exchangeToken(input: "${token}") { __typename } }`,
    `{ # ${token}\n __typename }`,
    `{ ) ${token}`,
    token,
  ])
    await graphql(query);
  await fetch(`${serve.url}/graphql?query=${token}`);
  await fetch(`${serve.url}/${token}`);
  await fetch(`${serve.url}/meta/${DEMO_APP.id}/webhook?hub.verify_token=${VERIFY_TOKEN}`);

  world.meta.addPage({ admins: [user.personId] });
  const listing = await fetch(
    `${proxyUrl}/me/accounts?limit=1&access_token=${key}.user.${user.id}`,
    {
      headers: { traceparent },
    },
  );
  const { next } = ((await listing.json()) as any).paging;
  expect((await fetch(next)).status).toBe(200);

  const { data } = await graphql(
    `mutation { link: createReconnectLink(input: { accountId: "${user.account.id}" }) { ... on CreateReconnectLinkPayload { url } } }`,
  );
  const here = (url) => url.replace("https://gateway.example.test", serve.url);
  const browser = browserFor(world, here(data.link.url));
  const back = here(await browser.approve({ personId: user.personId }));
  expect((await browser.visit(back)).headers.get("location")).toContain("/result");
  const waiting = "SELECT FROM graphile_worker.jobs WHERE task_identifier = 'sync_pages'";
  await expect.poll(() => world.database.query(waiting), PATIENCE).toEqual([]);
  await beforeStop?.();
  expect((await serve.stop()).code).toBe(0);

  const secrets = [
    ...world.meta.secrets(),
    key,
    VERIFY_TOKEN,
    "appsecret_proof",
    ...new URL(next).searchParams.values(),
    data.link.url.split("/").at(-1),
    ...new URL(back).searchParams.values(),
  ].filter((secret) => secret.length > 12);
  expect(secrets).toEqual(expect.arrayContaining([DEMO_APP.secret, token]));
  const lines = serve
    .lines()
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
  return { secrets, lines, headersToMeta: [...meta.headers] };
}

function expectTraceInLog(lines) {
  const routes = lines.filter(({ trace_id }) => trace_id === TRACE_ID).map(({ route }) => route);
  expect(routes).toEqual(expect.arrayContaining(["/graphql", "proxy"]));
}

describe("traces", { timeout: 120_000 }, () => {
  it.each([
    ["alone", AGENT],
    ["with its hook for ES modules", `${AGENT} ${ESM_HOOK}`],
  ])("hold no secret under the stock auto-instrumentation, %s", async (_, NODE_OPTIONS) => {
    const collector = await startCollector();
    const { secrets, lines, headersToMeta } = await useEverySecret(
      {
        ...collector.settings,
        OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
        OTEL_BSP_SCHEDULE_DELAY: "100",
        NODE_OPTIONS,
      },
      // The agent stops sending at SIGTERM.
      () => expect.poll(() => collector.has('"name":"sync_pages"'), PATIENCE).toBe(true),
    );

    expect(secrets.filter(collector.has).map((secret) => secret.slice(0, 8))).toEqual([]);
    expect(headersToMeta.filter((name) => /trace|baggage/.test(name))).toEqual([]);
    expectTraceInLog(lines);
    const spans = collector.spans();
    const parentOf = (span) => spans.find(({ spanId }) => spanId === span.parentSpanId);
    for (const [name, request] of [
      ["GET /debug_token", "POST /graphql"],
      ["GET proxied", "proxy"],
    ]) {
      const call = spans.find((span) => span.traceId === TRACE_ID && span.name === name);
      expect([parentOf(call).name, parentOf(parentOf(call)).by]).toEqual([
        request,
        "@opentelemetry/instrumentation-http",
      ]);
    }
  });

  it("are Tokenkeep's own with only an endpoint, and are sent before it stops", async () => {
    const collector = await startCollector();
    const { secrets, lines, headersToMeta } = await useEverySecret(collector.settings);

    expect(secrets.filter(collector.has).map((secret) => secret.slice(0, 8))).toEqual([]);
    expect(headersToMeta.filter((name) => /trace|baggage/.test(name))).toEqual([]);
    expectTraceInLog(lines);
    const parts = [
      "POST /graphql",
      "GET /reconnect/callback",
      "GET proxied",
      "GET /oauth/access_token",
      "sync_pages",
      "verifyTokens",
    ];
    expect(parts.filter(collector.has)).toEqual(parts);
    expect(collector.has(Buffer.from(TRACE_ID, "hex"))).toBe(true);
  });

  it.each([
    [{}, false],
    [{ OTEL_EXPORTER_OTLP_ENDPOINT: "http://127.0.0.1:1", OTEL_SDK_DISABLED: "true" }, false],
    [
      {
        OTEL_EXPORTER_OTLP_ENDPOINT: "http://127.0.0.1:1",
        OTEL_BSP_EXPORT_TIMEOUT: "500",
        OTEL_EXPORTER_OTLP_TIMEOUT: "500",
      },
      true,
    ],
  ])(
    "with %j load the SDK: %s, and never keep the gateway from its work",
    async (settings, isLoaded) => {
      const probe = join(scratchDir(), "probe.cjs");
      writeFileSync(
        probe,
        `process.on("exit", () => console.error(Object.keys(require.cache).join()));`,
      );
      const serve = await serveIn(world, { ...settings, NODE_OPTIONS: `--require ${probe}` });
      await connectAt(world, serve);

      const { code, stdout, stderr } = await serve.stop();
      expect([code, stderr]).toEqual([0, expect.stringContaining("fastify")]);
      expect(/@opentelemetry.(sdk|core)/.test(stderr)).toBe(isLoaded);
      expect(stdout.includes("Traces could not be sent.")).toBe(isLoaded);
    },
  );

  it.each([
    ["Tokenkeep", {}],
    ["an agent", { NODE_OPTIONS: AGENT }],
  ])("do not keep a process from stopping while the collector of %s hangs", async (_, settings) => {
    const serve = await serveIn(world, {
      ...settings,
      OTEL_NODE_RESOURCE_DETECTORS: "none",
      OTEL_EXPORTER_OTLP_ENDPOINT: await listening(createServer(() => undefined)),
      OTEL_EXPORTER_OTLP_TIMEOUT: "3600000",
      OTEL_BSP_EXPORT_TIMEOUT: "3600000",
    });
    await connectAt(world, serve);
    expect((await serve.stop()).code).toBe(0);
    expect(serve.output.stdout).toContain("could not be sent in time");
  });

  it("are warned of when another agent watches outgoing calls", async () => {
    const agent = join(scratchDir(), "agent.cjs");
    writeFileSync(
      agent,
      `require("diagnostics_channel").subscribe("undici:request:create", () => {});`,
    );
    const serve = await serveIn(world, { NODE_OPTIONS: `--require ${agent}` });
    expect(serve.output.stdout).toContain("Tokenkeep cannot hide them");
  });
});
