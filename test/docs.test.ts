import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse as parseEnv } from "dotenv";
import { buildSchema, parse, validate } from "graphql";
import { describe, expect, it } from "vitest";
import { parseConfig } from "#built/config/config";
import { SECRET_SETTINGS } from "#built/config/environment";
import { findMistakes } from "#built/config/mistakes";
import { settings } from "#built/config/settings";
import { Metrics } from "#built/telemetry/metrics";
import { JOB_ROWS } from "./support/jobs-table.js";
import { ROOT } from "./support/process.js";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const found = (text: string, pattern: RegExp) =>
  [...text.matchAll(pattern)].map((match) => match[1]);
const pages = [
  "README.md",
  "CONTRIBUTING.md",
  "SECURITY.md",
  ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`),
].filter((path) => path.endsWith(".md"));

it("has only GraphQL examples that are valid", () => {
  const sdl = read("schema/schema.graphql");
  // Examples of a company's own graph are read against the one that examples/federation has.
  const schema = buildSchema(
    `${sdl} extend type Query { team: Team _entities(representations: [_Any!]!): [_Entity]! } scalar _Any union _Entity = MetaAsset type Team { members: [User] } extend type User { name: String }`,
    { assumeValidSDL: true },
  );
  const examples = pages.flatMap((page) =>
    found(read(page), /```graphql\n(.*?)```/gs).map((text) => ({ page, text })),
  );

  expect(examples.length).toBeGreaterThan(5);
  const faults = examples.flatMap(({ page, text }) =>
    validate(schema, parse(text)).map(({ message }) => `${page}: ${message}`),
  );
  expect(faults).toEqual([]);
});

it.each([
  ["docs/backends.md", "examples/backend/backend.js"],
  ["docs/events.md", "examples/receiver/receiver.js"],
])("shows in %s the very program that the tests run", (page, program) => {
  expect(found(read(page), /```js\n(.*?)```/gs)).toEqual([
    read(program).replace(/^(\/\/.*\n)+/, ""),
  ]);
});

it("lists exactly the jobs that the code has, with what each needs", () => {
  const rows = found(read("docs/customers.md"), /^\| (`[A-Z_]+`.*`[A-Z_]+`.*)\|$/gm);
  expect(rows.map((row) => row.split("|").map((cell) => cell.trim()))).toEqual(JOB_ROWS);
});

describe("the production .env", () => {
  const random = "1".repeat(43);
  const text = found(read("docs/operations.md"), /```dotenv\n(.*?)```/gs)[0]
    .replace(/<.*keys generate>/, `k1:${random}=`)
    .replace(/<.*app's id>/, "1234567890")
    .replace(/<.*base64 32>/, `${random}=`)
    .replace(/<.*?>/g, random);

  it("is whole, with and without its block for people", () => {
    expect(findMistakes(parseEnv(text), text)).toEqual([]);
    expect(parseConfig(parseEnv(text)).jwt).toBeDefined();
    expect(parseConfig(parseEnv(text.split("# People's calls")[0])).jwt).toBeUndefined();
  });

  it("has no setting that compose also takes from a file, or that its database cannot meet", () => {
    const compose = read("compose.yaml");
    expect(found(compose, /^ +(\w+): ""$/gm).sort()).toEqual(
      [...found(compose, /^ +(?!POSTGRES)(\w+)_FILE:/gm), "DATABASE_TLS"].sort(),
    );
  });

  it("takes the settings of each sign-in system", () => {
    const systems = found(read("docs/sign-in.md"), /```sh\n(AUTH_.*?)```/gs);
    expect(systems).toHaveLength(8);
    for (const system of systems) {
      expect(findMistakes(parseEnv(system), system)).toEqual([]);
      expect(parseConfig(parseEnv(text + system)).jwt?.issuer).toBe(parseEnv(system).AUTH_ISSUER);
    }
  });
});

describe("the table of settings", () => {
  const manual = read("docs/configuration.md");
  const rows = [...manual.matchAll(/^\| `([A-Z_]+)` *\| *(.*?) *\|/gm)].map(([, name, given]) => ({
    name,
    given,
  }));

  it("lists exactly those that the code reads", () => {
    expect(rows.map(({ name }) => name).sort()).toEqual(Object.keys(settings.shape).sort());
    expect(found(manual, /`([A-Z_]+)_FILE`/g).sort()).toEqual([...SECRET_SETTINGS].sort());
  });

  it("gives the defaults that the code has", () => {
    for (const { name, given } of rows) {
      const fallback = settings.shape[name].safeParse(undefined).data;
      if (fallback === undefined || fallback.length === 0) continue;
      expect(settings.shape[name].safeParse(given.replaceAll("`", "")).data, name).toEqual(
        fallback,
      );
    }
  });
});

it("documents exactly the metrics that exist, and alerts on no others", () => {
  const names = new Metrics().registry.getMetricsAsArray().map(({ name }) => name);
  expect(found(read("docs/monitoring.md"), /^\| `(tokenkeep_\w+)`/gm).sort()).toEqual(names.sort());
  const alertedOn = found(read("examples/prometheus/alerts.yaml"), /(tokenkeep_\w+?)(_count)?\b/g);
  expect(names).toEqual(expect.arrayContaining(alertedOn));
});

it("links to nothing that the package leaves out", () => {
  const shipped = [...JSON.parse(read("package.json")).files, "README.md", "LICENSE"];
  const targets = pages.flatMap((page) =>
    found(read(page), /\]\((?!https?:|#)([^)#]*)/g).map((file) => join(dirname(page), file)),
  );
  expect(targets.filter((path) => !shipped.some((entry) => path.startsWith(entry)))).toEqual([]);
});

it("has no broken link, and lists every page in the README", () => {
  const anchorsOf = (path) =>
    found(read(path), /^#+ (.*)/gm).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    found(read(page), /\]\((?!https?:)(.*?)\)/g)
      .filter((link) => {
        const [file, anchor] = link.split("#");
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
  expect(
    pages.filter((page) => page.startsWith("docs/") && !read("README.md").includes(`(${page})`)),
  ).toEqual([]);
});
