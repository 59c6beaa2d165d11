import { parse } from "lossless-json";
import { OperatorError } from "../../config/operator-error.js";

export type Field = "userId" | "accessToken" | "appId" | "provider";

/** The operator's own names for the columns. Each may be a path, such as `credentials.access_token`. */
export interface ColumnFlags {
  userColumn?: string;
  tokenColumn?: string;
  providerColumn?: string;
}

/** A row's values, each with its header or key. */
export type Entries = [name: string, value: unknown][];

const PROVIDER_COLUMNS = ["provider", "provider_id", "provider_name", "provider_identifier"];

/** Names are matched however they are cased and spaced. A name that is given replaces the usual one. */
export class Columns {
  /** Whether the operator relies on a provider column, which must then be there. */
  readonly needsProvider: boolean;
  readonly #fields: Map<string, Field>;
  readonly #paths: { field: Field; steps: string[] }[];

  constructor({
    userColumn = "user_id",
    tokenColumn = "access_token",
    providerColumn,
  }: ColumnFlags) {
    const given = [userColumn, tokenColumn, providerColumn ?? []].flat().map(plain);
    if (given.includes("") || new Set(given).size < given.length) {
      throw new OperatorError(
        "--user-column, --token-column and --provider-column must name different columns.",
      );
    }
    const providers = providerColumn === undefined ? PROVIDER_COLUMNS : [providerColumn];
    const names: [string, Field][] = [
      ["app_id", "appId"],
      ...providers.map((name): [string, Field] => [name, "provider"]),
      [userColumn, "userId"],
      [tokenColumn, "accessToken"],
    ];
    this.needsProvider = providerColumn !== undefined;
    this.#fields = new Map(names.map(([name, field]) => [plain(name), field]));
    this.#paths = names
      .map(([name, field]) => ({ field, steps: name.split(".").map(plain) }))
      .filter(({ steps }) => steps.length > 1);
  }

  /** The fields that a header or key names, or that lie within it. */
  fieldsOf(name: string): Field[] {
    return this.#routes(name).map(({ field }) => field);
  }

  /** The values that a row has for the fields. */
  valuesIn(entries: Entries): { field: Field; value: unknown }[] {
    return entries.flatMap(([name, whole]) =>
      this.#routes(name).flatMap(({ field, steps }) =>
        follow(whole, steps).map((value) => ({ field, value })),
      ),
    );
  }

  #routes(name: string): { field: Field; steps: string[] }[] {
    const key = plain(name);
    const field = this.#fields.get(key);
    const nested = this.#paths
      .filter(({ steps }) => steps[0] === key)
      .map((path) => ({ ...path, steps: path.steps.slice(1) }));
    return field ? [{ field, steps: [] }, ...nested] : nested;
  }
}

/** What lies at the end of a path. A cell of a CSV file holds its JSON as text. */
function follow(value: unknown, [step, ...rest]: string[]): unknown[] {
  if (step === undefined) return [value];
  const holder = typeof value === "string" ? jsonIn(value) : value;
  if (typeof holder !== "object" || holder === null) return [];
  return Object.entries(holder).flatMap(([name, inner]) =>
    plain(name) === step ? follow(inner, rest) : [],
  );
}

function jsonIn(text: string): unknown {
  try {
    return parse(text, null, String);
  } catch {
    return undefined;
  }
}

function plain(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}
