import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { ROOT, scratchDir } from "../support/process.js";
import { findProgram } from "../support/programs.js";

const promtool = findProgram(["promtool"], "the tests of the alert rules");
const RULES = join(ROOT, "examples/prometheus/alerts.yaml");

// A value for each minute, in promtool's notation: "1x9" is ten ones, and "0+2x9" climbs by two.
// Each story has two healthy hours, and is judged after three more.
const STEADY = "1x300";
const CLIMBING = "0+10x300";
const ZERO = "0x300";
const turning = (before: number, after: number) => `${before}x120 ${after}x179`;
const STARTS_CLIMBING = "0x120 0+10x179";
const RARELY = Array.from({ length: 301 }, (_, minute) => Math.floor(minute / 7)).join(" ");
const STOPS_CLIMBING = "0+10x120 1200x179";

const META_ERRORS = `graph_errors_total{endpoint="/me",code="META_UNAVAILABLE"}`;
const HEALTHY = {
  up: STEADY,
  database_up: STEADY,
  worker_up: STEADY,
  clock_skew_seconds: STEADY,
  'meta_usage_percent{app="1"}': "50x300",
  'graph_seconds_count{endpoint="/me"}': CLIMBING,
  [META_ERRORS]: "0+1x300",
  'graph_errors_total{endpoint="/me",code="TOKEN_EXPIRED"}': "0+8x300",
  'graph_errors_total{endpoint="/me",code="APP_MISCONFIGURED"}': STEADY,
  'checks_total{outcome="alive"}': CLIMBING,
  'checks_total{outcome="failed"}': "0+1x300",
  'checks_total{outcome="held"}': ZERO,
  'jobs_total{outcome="given_up"}': ZERO,
  'queue_lag_seconds{queue="jobs"}': STEADY,
  'failed_events{state="retrying"}': ZERO,
  'proxy_calls_total{outcome="OK"}': "0+100x300",
  'proxy_calls_total{outcome="META_ERROR"}': CLIMBING,
  'proxy_calls_total{outcome="OUTCOME_UNKNOWN"}': "0+1x300",
  proxy_refused_keys_total: "0x295 1x5",
  expiring_api_keys: ZERO,
  overloads_total: ZERO,
  unchecked_tokens: ZERO,
  lost_pages: ZERO,
  failing_renewals: ZERO,
};

const STORIES: [alerts: string[], changes: Record<string, string>][] = [
  [[], {}],
  [["Down", "ProcessDown"], { up: turning(1, 0), database_up: "1x120 stale" }],
  [["DatabaseDown"], { database_up: turning(1, 0) }],
  [["Faults"], { 'operations_total{outcome="INTERNAL_SERVER_ERROR"}': STARTS_CLIMBING }],
  [["Overloaded"], { overloads_total: STARTS_CLIMBING }],
  [["AppMisconfigured"], { 'graph_errors_total{code="APP_MISCONFIGURED"}': STARTS_CLIMBING }],
  [["AppMisconfigured"], { 'graph_errors_total{code="APP_MISCONFIGURED"}': "_x295 1x5" }],
  [["AppMisconfigured"], { 'operations_total{outcome="APP_MISCONFIGURED"}': "_x295 1x5" }],
  [["MetaCallsFailing"], { [META_ERRORS]: STARTS_CLIMBING }],
  [["MetaCallsFailing"], { [META_ERRORS]: RARELY, 'graph_seconds_count{endpoint="/me"}': RARELY }],
  [["ProxyFailing"], { 'proxy_calls_total{outcome="OUTCOME_UNKNOWN"}': STARTS_CLIMBING }],
  [
    ["ProxyCallsRefused"],
    {
      'proxy_calls_total{outcome="OK"}': STOPS_CLIMBING,
      'proxy_calls_total{outcome="OUTCOME_UNKNOWN"}': ZERO,
    },
  ],
  [["ProxyKeyRefused"], { proxy_refused_keys_total: RARELY }],
  [["ApiKeyExpiring"], { expiring_api_keys: turning(0, 1) }],
  [["MetaAllowanceLow"], { 'meta_usage_percent{app="1"}': turning(50, 85) }],
  [["ChecksFailing"], { 'checks_total{outcome="alive"}': ZERO }],
  [[], { 'checks_total{outcome="alive"}': STOPS_CLIMBING }],
  [["TokensUnchecked"], { unchecked_tokens: turning(0, 1) }],
  [["VerdictsHeld"], { 'checks_total{outcome="held"}': "0x200 50x99" }],
  [["RenewalsFailing"], { failing_renewals: turning(0, 1) }],
  [["PagesLost"], { lost_pages: turning(0, 1) }],
  [["WorkerStalled"], { worker_up: turning(1, 0) }],
  [["ClockWrong"], { clock_skew_seconds: turning(0, -120) }],
  [["WorkIsLate"], { 'queue_lag_seconds{queue="jobs"}': "0x120 0+60x179" }],
  [["JobGivenUp"], { 'jobs_total{outcome="given_up"}': "0x280 1x19" }],
  [["WebhooksMisdirected"], { 'misdirected_webhooks_total{object="page"}': "_x295 1x5" }],
  [["WebhooksMisdirected"], { 'misdirected_webhooks_total{object="page"}': STARTS_CLIMBING }],
  [[], { 'misdirected_webhooks_total{object="page"}': STOPS_CLIMBING }],
  [["ReceiverGone"], { receiver_gone_total: "0x280 1x19" }],
  [["EventsFailing"], { 'failed_events{state="retrying"}': turning(0, 1) }],
];

it("has a story for every alert", () => {
  const names = [...readFileSync(RULES, "utf8").matchAll(/alert: Tokenkeep(\w+)/g)];
  expect(new Set(STORIES.flatMap(([alerts]) => alerts))).toEqual(
    new Set(names.map(([, name]) => name)),
  );
});

describe.skipIf(!promtool)("promtool", () => {
  it.each(STORIES)("fires exactly %j at %j", (alerts, changes) => {
    const story = {
      interval: "1m",
      input_series: Object.entries({ ...HEALTHY, ...changes }).map(([name, values]) => ({
        series: name === "up" ? name : `tokenkeep_${name}`,
        values,
      })),
      promql_expr_test: [
        {
          expr: 'group by (alertname) (ALERTS{alertstate="firing"})',
          eval_time: "300m",
          exp_samples: alerts.map((name) => ({
            labels: `{alertname="Tokenkeep${name}"}`,
            value: 1,
          })),
        },
      ],
    };
    const file = join(scratchDir(), "story.json");
    writeFileSync(file, JSON.stringify({ rule_files: [RULES], tests: [story] }));

    const { status, stdout, stderr } = spawnSync(promtool!, ["test", "rules", file]);
    expect(status, `${stdout}${stderr}`).toBe(0);
  });
});
