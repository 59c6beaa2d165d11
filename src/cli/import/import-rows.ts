import { MetaError } from "../../meta-error.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { checkName } from "../../tokens/input.js";
import { candidateApps } from "../../tokens/login/find-issuing-app.js";
import { importExported } from "./import-exported.js";
import { importPages, importToken } from "./import-token.js";
import { patiently } from "./patience.js";
import { hasMetasForm } from "./providers.js";
import type { Row, UsableRow } from "./row.js";
import { reporting, type Run } from "./run.js";
import { checkTokenForm, splitTokens } from "./token-form.js";

const ROWS_IN_FLIGHT = 4;

const UNKNOWN_FORM =
  "Meta cannot read the token, which has no known form. If the column is encrypted, decrypt it first.";

/** Imports the rows, a few at a time. However it ends, those in flight are finished first. */
export async function importRows(
  deps: Dependencies,
  rows: AsyncIterable<Row>,
  run: Run,
): Promise<void> {
  const { report, stop } = run;
  const inFlight = new Map<string, Promise<void>>();
  try {
    for await (const row of rows) {
      if ("problem" in row) {
        report.fail(row, row.problem);
        continue;
      }
      if ("foreign" in row) {
        report.passOver(row, row.foreign);
        continue;
      }
      const { userId } = "account" in row ? row.account : row.request;
      // One user's rows take turns, or the later would win a race even with the shorter token.
      await inFlight.get(userId);
      if (inFlight.size >= ROWS_IN_FLIGHT) await Promise.race(inFlight.values());
      if (stop.signal.aborted) break;
      const work = ("account" in row ? importExported(deps, row, run) : importRow(deps, row, run))
        .catch((error: unknown) => {
          stop.abort(error);
        })
        .finally(() => inFlight.delete(userId));
      inFlight.set(userId, work);
    }
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  } finally {
    await Promise.all(inFlight.values());
  }
  stop.signal.throwIfAborted();
}

async function importRow(deps: Dependencies, row: UsableRow, run: Run): Promise<void> {
  const tokens = splitTokens(row.request.accessToken);
  for (const [index, accessToken] of tokens.entries()) {
    const token = tokens.length > 1 ? tokens.length - index : undefined;
    const single = { ...row, token, request: { ...row.request, accessToken } };
    await reporting(run, single, () => importSingle(deps, single, run));
  }
}

async function importSingle(deps: Dependencies, row: UsableRow, run: Run): Promise<void> {
  const { pages, dryRun, report, stop } = run;
  const request = {
    userId: checkName("The user id", row.request.userId),
    accessToken: checkTokenForm(row.request.accessToken, row),
    appId: row.request.appId,
  };
  const appIds = candidateApps(deps.graph, request).map(({ id }) => id);
  const waiting = { appIds, report, signal: stop.signal };
  const { outcome, lister } = await patiently(deps, waiting, () =>
    importToken(deps, request, dryRun),
  ).catch((error: unknown) => {
    const isUnreadable = error instanceof MetaError && error.code === "TOKEN_INVALID";
    throw isUnreadable && !hasMetasForm(request.accessToken) ? error.with({}, UNKNOWN_FORM) : error;
  });
  const finish = async (): Promise<void> => {
    if (pages && lister) await patiently(deps, waiting, () => importPages(deps, lister));
    report.count(outcome);
  };
  await reporting(run, row, finish, `The token was ${outcome}, but its Pages failed. `);
}
