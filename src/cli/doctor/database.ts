import type { DataSource } from "typeorm";
import { DEMO_KEY_NAME, DEMO_KEY_WARNING } from "../../auth/api-keys.js";
import type { Clock } from "../../clock.js";
import type { DatabaseConfig } from "../../config/database.js";
import type { EncryptionKey } from "../../config/values.js";
import { KeyRing } from "../../sealing/key-ring.js";
import { ApiKeys } from "../../store/api-keys.js";
import { connect } from "../../store/database/data-source.js";
import { compareMigrations } from "../../store/database/migrate.js";
import { KeyUsage } from "../../store/keys/key-usage.js";
import { compareClocks } from "./clock.js";
import { fail, type Diagnosis, ok, warn } from "./report.js";

const OLDEST_POSTGRES = 15;

interface Server {
  major: number;
  now: Date;
  isReadOnly: boolean;
  mayCreate: boolean;
  /** Our tables in which this role lacks a right that it needs. */
  barredTables: string[];
  /** Only the owner may make and drop its partitions. It is null before the table exists. */
  ownsAuditLog: boolean | null;
  hasKeyChecks: boolean;
}

/** Checks the server, its migrations and the keys against its data, with queries that only read. */
export async function* checkDatabase(
  config: DatabaseConfig,
  keys: EncryptionKey[] | undefined,
  clock: Clock,
): AsyncGenerator<Diagnosis> {
  const dataSource = await connect(config, { plans: {} });
  try {
    const server = await describeServer(dataSource);
    yield server.major >= OLDEST_POSTGRES
      ? ok(`Connected to PostgreSQL ${server.major}.`)
      : fail(`PostgreSQL ${server.major} is too old.`, `Upgrade to ${OLDEST_POSTGRES} or later.`);
    yield compareClocks("the database's", server.now, clock());
    yield checkWritable(server);
    yield await checkMigrations(dataSource, server);
    yield await checkKeys(dataSource, server, keys);
    if (server.hasKeyChecks && (await new ApiKeys(dataSource.manager).hasUnrevoked(DEMO_KEY_NAME)))
      yield warn(DEMO_KEY_WARNING);
  } finally {
    await dataSource.destroy();
  }
}

async function describeServer(dataSource: DataSource): Promise<Server> {
  const [server] = await dataSource.query<[Server]>(
    `SELECT current_setting('server_version_num')::int / 10000 AS major,
       clock_timestamp() AS now,
       current_setting('transaction_read_only')::boolean AS "isReadOnly",
       coalesce(has_schema_privilege(current_schema(), 'CREATE'), false)
         AND (to_regnamespace('graphile_worker') IS NOT NULL
           OR has_database_privilege(current_database(), 'CREATE')) AS "mayCreate",
       ARRAY(
         SELECT name FROM unnest($1::text[]) name, unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) needed
         WHERE NOT has_table_privilege(to_regclass(name), needed) GROUP BY 1 ORDER BY 1
       ) AS "barredTables",
       (SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = to_regclass('audit_records')) AS "ownsAuditLog",
       to_regclass('key_checks') IS NOT NULL AS "hasKeyChecks"`,
    [[...dataSource.entityMetadatas.map(({ tableName }) => tableName), "audit_records"]],
  );
  return server;
}

function checkWritable({ isReadOnly, barredTables, ownsAuditLog }: Server): Diagnosis {
  if (isReadOnly) {
    return fail(
      "The database is read-only.",
      "Point DATABASE_URL at the primary, with default_transaction_read_only off.",
    );
  }
  const advice = "Connect as the role that owns Tokenkeep's tables.";
  if (barredTables.length > 0)
    return fail(`The database role lacks rights on ${barredTables.join(", ")}.`, advice);
  return ownsAuditLog === false
    ? warn("The database role can neither make nor drop the audit log's partitions.", advice)
    : ok("The database is writable.");
}

async function checkMigrations({ manager }: DataSource, server: Server): Promise<Diagnosis> {
  const { pending, refusal } = await compareMigrations(manager);
  if (refusal) return fail(...refusal);
  if (pending.length === 0) return ok("Every migration has run.");
  const summary = `Migrations are pending: ${pending.join(", ")}.`;
  return server.mayCreate
    ? warn(summary, "Run `tokenkeep migrate`, or let `tokenkeep serve` do it as it starts.")
    : fail(summary, "The database role may not run them. Grant it CREATE on database and schema.");
}

async function checkKeys(
  { manager }: DataSource,
  server: Server,
  keys: EncryptionKey[] | undefined,
): Promise<Diagnosis> {
  if (!keys) return warn("The keys are not checked until those of ENCRYPTION_KEYS can be read.");
  if (!server.hasKeyChecks) return warn("The keys are not checked until the migrations have run.");
  const faults = await new KeyUsage(manager, new KeyRing(keys)).faults();
  return faults.length > 0
    ? fail(...faults)
    : ok("ENCRYPTION_KEYS has every key that stored data needs.");
}
