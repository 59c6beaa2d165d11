import { OperatorError } from "../../config/operator-error.js";
import { MetaError } from "../../meta-error.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { checkName, cleanUserToken } from "../../tokens/input.js";
import { candidateApps } from "../../tokens/login/find-issuing-app.js";
import { importPages, importToken } from "./import-token.js";
import { patiently } from "./patience.js";
import { hasMetasForm } from "./providers.js";
import { position, type ImportSummary } from "./report.js";
import type { Row, UsableRow } from "./row.js";

const ROWS_IN_FLIGHT = 4;

export interface Run {
  pages: boolean;
  dryRun: boolean;
  report: ImportSummary;
  /** Aborted, from outside or here, with the error that ends the run. */
  stop: AbortController;
}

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
      const { userId } = row.request;
      // One user's rows take turns, or the later would win a race even with the shorter token.
      await inFlight.get(userId);
      if (inFlight.size >= ROWS_IN_FLIGHT) await Promise.race(inFlight.values());
      if (stop.signal.aborted) break;
      const work = importRow(deps, row, run)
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

async function importRow(
  deps: Dependencies,
  row: UsableRow,
  { pages, dryRun, report, stop: { signal } }: Run,
): Promise<void> {
  const given = row.request;
  let context = "";
  try {
    const request = {
      userId: checkName("The user id", given.userId),
      accessToken: cleanUserToken(given.accessToken),
      appId: given.appId,
    };
    if (!row.namesMeta && !hasMetasForm(request.accessToken)) {
      report.fail(
        row,
        "The token does not have the form of Meta's, so it was not sent there. If it is Meta's, give the row an app_id.",
      );
      return;
    }
    const appIds = candidateApps(deps.graph, request).map(({ id }) => id);
    const waiting = { appIds, report, signal };
    const { outcome, lister } = await patiently(deps, waiting, () =>
      importToken(deps, request, dryRun),
    );
    context = `The token was ${outcome}, but its Pages failed. `;
    if (pages && lister) await patiently(deps, waiting, () => importPages(deps, lister));
    report.count(outcome);
  } catch (error) {
    if (!(error instanceof MetaError)) throw error;
    if (error.code === "APP_MISCONFIGURED" && !error.details.concernsOnePerson) {
      throw new OperatorError(`Stopped at line ${position(row)}. ${error.message}`);
    }
    report.fail(row, `${context}${error.code}: ${error.message}`);
  }
}
