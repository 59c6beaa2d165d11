import { maySeeSecret } from "../auth/caller.js";
import type { AuditEntry } from "../store/audit/audit-log.js";
import type { Account } from "../store/entities/account.js";
import type { Findings } from "../store/entities/audit-event.js";
import type { Audited } from "../store/serve/batched-read.js";
import type { Dependencies, Transaction } from "./dependencies.js";
import { reportStatus, type StoredToken } from "./status.js";

/** The kinds of secret that leave Tokenkeep, and whether SERVER_ONLY_TOKENS keeps each from persons. */
export const SECRETS = {
  user_token: { serverOnly: true },
  page_token: { serverOnly: true },
  client_code: { serverOnly: true },
  device_token: { serverOnly: false },
  machine_id: { serverOnly: false },
} as const;
export type SecretKind = keyof typeof SECRETS;

/** Records changes in the transaction that makes them. */
export function audit(tx: Transaction, entries: AuditEntry[]): Promise<void> {
  return auditAlone(tx, entries);
}

/** Records something that changes nothing in the store, such as a refusal. */
export function auditAlone(
  { store, origin, clock }: Pick<Dependencies, "store" | "origin" | "clock">,
  entries: AuditEntry[],
): Promise<void> {
  return store.auditLog.add(origin, clock(), entries);
}

/** Whose data an entry about this account concerns. */
export function ownerOf({ id, userId }: Account): Pick<AuditEntry, "userId" | "accountId"> {
  return { userId, accountId: id };
}

/** How a token stands, for an entry that has found that out. */
export function statusFindings(
  deps: Pick<Dependencies, "clock" | "policy">,
  token: StoredToken,
): Findings {
  const { status, statusReason } = reportStatus(deps, token);
  return { status, statusReason };
}

/** The entry for handing over a secret. It must be committed before the use case returns. */
export function release(
  { origin: { actor }, policy }: Pick<Dependencies, "origin" | "policy">,
  kind: SecretKind,
  whose: Omit<AuditEntry, "action" | "outcome">,
): AuditEntry & Audited["record"] {
  const isCaller = actor.kind === "person" || actor.kind === "service";
  const isSeen =
    isCaller && maySeeSecret(actor, SECRETS[kind].serverOnly && policy.serverOnlyTokens);
  return { action: `${kind}.released`, outcome: isSeen ? "OK" : "WITHHELD", ...whose };
}
