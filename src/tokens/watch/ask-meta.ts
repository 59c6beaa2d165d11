import { later, MINUTE } from "../../clock.js";
import { chunks } from "../../lists.js";
import { MetaError } from "../../meta-error.js";
import { refusedDuringHold } from "../../meta/failures.js";
import type { GraphClient } from "../../meta/graph-client.js";
import type { TokenFacts } from "../../meta/tokens.js";
import { UnsealError } from "../../sealing/key-ring.js";
import type { Dependencies } from "../dependencies.js";
import { mayStillWork } from "../status.js";
import { doubtRefusals } from "./doubt.js";
import { type Doubt, type Finding, isUnexplained, weigh } from "./evidence.js";
import { keyOf, openAll, type Opened, type TokenRow } from "./stored-tokens.js";

const SECOND_QUESTIONS_AT_ONCE = 10;

export interface CheckOptions {
  doubt?: Doubt;
  /** Meta's refusal of the one token in another call. It takes the place of the inspection. */
  refusal?: MetaError;
  /** True for `verifyTokens` alone, which is the way to act during a hold. */
  overrulesHold?: boolean;
}

export interface Answer<Row> {
  row: Row;
  /** Absent if Meta's answers settle nothing. */
  finding?: Finding;
}

export interface Answers<Row> {
  answers: Answer<Row>[];
  /** The tokens that Meta refused without a cause during a hold. They are not among the answers. */
  held: Row[];
  /** Why some tokens got no answer that counts. */
  failures: MetaError[];
  /** Why some stored tokens could not be opened. */
  damage: UnsealError[];
}

/**
 * The one way from Meta's refusal of a stored token to a finding. It asks twice where one answer is no
 * evidence, and counts what stays unexplained towards a hold. It retires nothing itself.
 */
export async function askMeta<Row extends TokenRow>(
  deps: Dependencies,
  meta: GraphClient,
  rows: Row[],
  options: CheckOptions,
): Promise<Answers<Row>> {
  const { opened, damage } = openAll(deps, rows);
  const { refusal, overrulesHold } = options;
  const firstAnswers = refusal
    ? opened.map((each) => [each, refusal] as const)
    : [...(await meta.inspectAll(opened))];
  const weighed: Answer<Row>[] = [];
  const failures: MetaError[] = [];
  for (const some of chunks<readonly [Opened<Row>, TokenFacts | MetaError]>(
    firstAnswers,
    SECOND_QUESTIONS_AT_ONCE,
  )) {
    const weighing = some.map(async ([{ row, token, owner }, first]) => {
      const doubt = row.state === "LIVE" ? options.doubt : "stored as dead";
      const outcome = await weigh(meta.with(owner), token, first, doubt);
      if (outcome instanceof MetaError) failures.push(outcome);
      else
        weighed.push({
          row,
          finding: outcome && outcome.state !== "LIVE" ? { ...outcome, overrulesHold } : outcome,
        });
    });
    await Promise.all(weighing);
  }

  const held = await findHeld(deps, meta.app.id, weighed, options);
  const answers = weighed.filter(({ row }) => !held.includes(row));
  const { checks } = deps.metrics;
  for (const { row, finding } of answers)
    checks.inc({ outcome: (finding ?? row).state === "LIVE" ? "alive" : "dead" });
  checks.inc({ outcome: "held" }, held.length);
  checks.inc({ outcome: "failed" }, failures.length + damage.length);
  return { answers, held, failures, damage };
}

/** For work that needs to know whether a token is dead. It throws whatever has kept that from being known. */
export function requireAnswers<Row>(
  { answers, held, failures, damage }: Answers<Row>,
  now: Date,
): Answer<Row>[] {
  const [obstacle] = [...failures, ...damage];
  if (obstacle) throw obstacle;
  if (held.length > 0) throw refusedDuringHold({ retryAt: later(now, 10 * MINUTE) });
  return answers;
}

async function findHeld<Row extends TokenRow>(
  deps: Dependencies,
  appId: string,
  answers: Answer<Row>[],
  { overrulesHold }: CheckOptions,
): Promise<Row[]> {
  const refused = answers
    .filter(({ row, finding }) => mayStillWork(row.state) && isUnexplained(finding))
    .map(({ row }) => row);
  if (refused.length === 0) return [];
  if (!(await doubtRefusals(deps, appId, refused, { overrulesHold })) || overrulesHold) return [];
  deps.logger.warn(
    { appId, accountIds: [...new Set(refused.map((row) => keyOf(row).accountId))] },
    "Meta called these accounts' tokens dead, and they are still served while that is in doubt.",
  );
  return refused;
}
