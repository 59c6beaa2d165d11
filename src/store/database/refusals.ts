import { QueryFailedError } from "typeorm";
import { errorCode } from "../../system-error.js";

/** The classes of SQLSTATE for bad data, a broken constraint or statement, and a statement that was cut off. */
const REFUSALS = /^(22|23|42|P0|57014|55P03)/;

/** Whether the database was there, and refused a statement. Any other fault may be a short outage. */
export function isRefusedByDatabase(error: unknown): boolean {
  return error instanceof QueryFailedError && REFUSALS.test(errorCode(error) ?? "");
}
