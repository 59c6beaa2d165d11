#!/usr/bin/env node
import { Command } from "commander";
import { SCOPES } from "../auth/caller.js";
import { hasCode } from "../system-error.js";
import { redact } from "../telemetry/redact.js";
import { VERSION } from "../version.js";
import type { ApiKeyFlags } from "./api-key.js";
import type { DevFlags } from "./dev.js";
import type { DoctorFlags } from "./doctor.js";
import type { ExportFlags } from "./export.js";
import { describeFailure } from "./failure.js";
import type { ImportFlags } from "./import.js";
import type { SimulateFlags } from "./simulate.js";

// Nothing of ours reads this. Without it, graphql-js slows every request with checks meant for bundlers.
process.env.NODE_ENV ??= "production";

// These are meant for a router that shares the environment. Apollo Server would act on them too.
for (const name of Object.keys(process.env))
  if (name.startsWith("APOLLO_")) Reflect.deleteProperty(process.env, name);

// A reader such as `head` may close the pipe early. The command still finishes its work.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (!hasCode(error, "EPIPE")) throw error;
  });
}

/** Adds a repeated flag's list to the earlier one, which it would otherwise replace in silence. */
const joinLists = (list: string, earlier?: string): string => [earlier ?? [], list].flat().join();

const IMPORT_HELP = `
Columns:
  Case, spaces and punctuation in a name do not matter, and other columns are
  ignored. A name may be a path into JSON, such as credentials.access_token.
  provider_id, provider_name and providerIdentifier count as provider.

Files:
  Cells may be separated by commas, semicolons, tabs or bars, or as a sep= line
  says. The header must be in the first 100 lines. The tables that psql and
  mysql print also work, but an SQL dump does not.
  JSON may be an array of objects, an object that wraps one, or a series of
  objects. Bare numbers keep all their digits, and MongoDB's ids are unwrapped.
  Comment lines and Markdown fences are skipped. Outside a JSON array, a line
  may have at most a million characters.`;

// Each command is imported when it runs, so that `serve` never loads anything of `dev`, and
// `--help` loads nothing at all.
const program = new Command("tokenkeep")
  .description(
    "A self-hosted GraphQL gateway for Meta's access tokens.\nSettings come from the environment or a .env file.",
  )
  .version(VERSION)
  .showHelpAfterError("Run with --help for usage.")
  .configureOutput({
    outputError: (text, write) => {
      write(redact(text));
    },
  })
  .hook("preAction", async (_program, command) => {
    (await import("./warn-of-mistakes.js")).warnOfMistakes(command.name());
  });

program
  .command("dev")
  .description("run a local gateway with a database and a demo; needs no settings")
  .option(
    "--use-existing-database",
    "migrate and use a DATABASE_URL that holds data which dev did not make",
  )
  .action(async (flags: DevFlags) => (await import("./dev.js")).dev(flags));

program
  .command("serve")
  .description("migrate, then run the gateway in production")
  .action(async () => (await import("./serve.js")).serve());

program
  .command("worker")
  .description("run the background work alone, for gateways with RUN_WORKER=false")
  .action(async () => (await import("./worker.js")).work());

program
  .command("migrate")
  .description("run the database migrations and exit")
  .action(async () => (await import("./migrate.js")).runMigrations());

program
  .command("doctor")
  .description(
    "check the settings, the database, sign-in, the event receiver and Meta; stores nothing",
  )
  .option("--token <->", "also try every step with a Meta token, read from standard input")
  .option("--jwt <->", "also check a JWT from your sign-in system, read from standard input")
  .action(async (flags: DoctorFlags) => (await import("./doctor.js")).doctor(flags));

program
  .command("import <file>")
  .description("bring in tokens from CSV, TSV, JSON, JSON Lines or an export; - is standard input")
  .option("--pages", "also fetch each account's Page tokens; an export brings its own")
  .option("--dry-run", "check the rows and ask Meta about the tokens, but store none")
  .option("--user-column <name>", "the column that holds your user ids, if not user_id")
  .option("--token-column <name>", "the column that holds the tokens, if not access_token")
  .option("--provider-column <name>", "the column that says who issued each token, if not provider")
  .option("--encoding <name>", "the file's encoding, if not UTF-8, UTF-16 or Windows-1252")
  .addHelpText("after", IMPORT_HELP)
  .action(async (file: string, flags: ImportFlags) =>
    (await import("./import.js")).importFile(file, flags),
  );

program
  .command("export")
  .description("print the accounts, Page grants and assets as JSON Lines")
  .option("--with-tokens", "include the tokens that still work, and audit each release")
  .option("--user <id>", "export only this user's accounts")
  .action(async (flags: ExportFlags) => (await import("./export.js")).exportAccounts(flags));

program
  .command("simulate")
  .description("run the Meta simulator alone, for your own tests")
  .option("--port <port>", "the port to listen on; 0 picks a free one", "4100")
  .option("--host <host>", "the address to listen on", "127.0.0.1")
  .option("--callback-url <url>", "the gateway that receives Meta's callbacks")
  .option("--state-file <file>", "keep the state in this file across restarts")
  .action(async (flags: SimulateFlags) => (await import("./simulate.js")).simulate(flags));

program
  .command("schema")
  .description("print the subgraph's SDL; needs no database")
  .action(async () => {
    (await import("./schema.js")).printSchema();
  });

const apiKey = program.command("api-key").description("manage the API keys of services");
apiKey
  .command("create")
  .description("make a key and print it, this once")
  .requiredOption("--name <name>", "what the key is for")
  .option("--scopes <a,b>", `what the key may do: ${SCOPES.join(", ")}`, joinLists)
  .option(
    "--pages <id,id>",
    "confine the key to these Pages' tokens; its scope is then tokens:read by default",
    joinLists,
  )
  .option(
    "--require-user",
    "refuse every read of a token, and every proxied call, that names no user",
  )
  .option("--expires-in <time>", "how long the key works, such as 90d, 12h or 30m")
  .action(async (flags: ApiKeyFlags) => (await import("./api-key.js")).createApiKey(flags));
apiKey
  .command("list")
  .description("list the keys, without their secrets")
  .action(async () => (await import("./api-key.js")).listApiKeys());
apiKey
  .command("revoke <id-or-name>")
  .description("stop a key from working")
  .action(async (idOrName: string) => (await import("./api-key.js")).revokeApiKey(idOrName));

const events = program.command("events").description("manage events that were not delivered");
events
  .command("list")
  .description("list the events whose delivery has failed")
  .action(async () => (await import("./events.js")).listFailedEvents());
events
  .command("resend [ids...]")
  .description("send failed events again")
  .option("--all", "every failed event")
  .action(async (ids: string[], options: { all?: boolean }) =>
    (await import("./events.js")).resendEvents(ids, options),
  );

const keys = program.command("keys").description("manage the encryption keys");
keys
  .command("generate")
  .description("print a new key for ENCRYPTION_KEYS, wrapped by Vault if VAULT_TRANSIT_KEY is set")
  .action(async () => (await import("./generate-key.js")).printNewKey());
keys
  .command("status")
  .description("count the sealed values under each key")
  .action(async () => (await import("./keys.js")).printKeyStatus());
keys
  .command("rewrap")
  .description("seal every value anew with the first key")
  .action(async () => (await import("./keys.js")).rewrapKeys());

try {
  await program.parseAsync();
} catch (error) {
  console.error(describeFailure(error));
  process.exitCode = 1;
}
