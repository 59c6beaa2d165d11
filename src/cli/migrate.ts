import { withDatabase } from "./with-database.js";

/** `tokenkeep migrate` */
export function runMigrations(): Promise<void> {
  return withDatabase((_, migrated) => {
    for (const name of migrated) console.log(`Ran ${name}.`);
    console.log("The database is up to date.");
  });
}
