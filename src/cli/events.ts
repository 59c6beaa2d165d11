import { OperatorError } from "../config/operator-error.js";
import { RECEIVER_PAUSE } from "../limits/pause-keys.js";
import { Events } from "../store/events.js";
import { Jobs } from "../store/jobs.js";
import { Pauses } from "../store/pauses.js";
import { isUuid } from "../text.js";
import { printTable } from "./table.js";
import { auditCommand, withDatabase } from "./with-database.js";

const MAX_LISTED = 1000;

/** `tokenkeep events list` */
export function listFailedEvents(): Promise<void> {
  return withDatabase(async ({ manager }) => {
    const events = await new Events(manager).failed(MAX_LISTED);
    const rows = events.map((event) => [
      event.id,
      event.type,
      event.occurredAt.toISOString(),
      String(event.attempts),
      event.nextAttemptAt?.toISOString() ?? "given up",
      event.lastFailure ?? "",
    ]);
    printTable([["ID", "TYPE", "OCCURRED", "ATTEMPTS", "NEXT", "LAST FAILURE"], ...rows]);
    if (events.length === MAX_LISTED) console.error(`Only the oldest ${MAX_LISTED} are shown.`);
  });
}

/** `tokenkeep events resend` */
export async function resendEvents(
  ids: string[],
  { all = false }: { all?: boolean },
): Promise<void> {
  if (all === ids.length > 0 || !ids.every(isUuid)) {
    throw new OperatorError("Give ids from `tokenkeep events list`, or --all.");
  }
  await withDatabase(async ({ manager }, { clock }) => {
    const count = await manager.transaction(async (tx) => {
      await auditCommand(tx, { action: "events.resent" });
      await new Pauses(tx).shorten([RECEIVER_PAUSE], clock());
      return new Events(tx).resend(all ? undefined : ids, clock());
    });
    await new Jobs(manager).sweep("deliver_events");
    console.log(`Queued ${count} again. A running gateway or worker delivers them.`);
    if (count < new Set(ids).size)
      throw new OperatorError("Some ids are not those of failed events.");
  });
}
