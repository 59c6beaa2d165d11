import type { Access } from "../../store/assets/accesses.js";
import type { StatusReport } from "../status.js";

/** When an access will need a new login, or since when it has. Null if no such time is known. */
export function endOf(access: Access, report: StatusReport): Date | null {
  const { status, statusReason, statusChangedAt } = report;
  if (status === "EXPIRED" || status === "REVOKED") return statusChangedAt ?? access.expiresAt;
  // Meta's end of data access spares the permissions for a business's assets, but not a profile's.
  if (statusReason === "DATA_ACCESS_ENDING" && access.route === "itself")
    return access.dataAccessExpiresAt;
  return access.isKeptAlive ? null : access.expiresAt;
}
