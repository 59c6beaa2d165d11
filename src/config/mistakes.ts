import { parse } from "dotenv";
import { distance } from "fastest-levenshtein";
import { databaseWarnings } from "./database.js";
import { type Environment, kubernetesPorts, SECRET_SETTINGS } from "./environment.js";
import { PROXY_SETTINGS } from "./outbound.js";
import { settings } from "./settings.js";
import { tracingWarnings } from "./tracing.js";

const KNOWN_NAMES = [
  ...Object.keys(settings.shape),
  ...SECRET_SETTINGS.map((name) => `${name}_FILE`),
  ...PROXY_SETTINGS.map((name) => name.toLowerCase()),
];

/** Other programs' variables, which only happen to resemble a setting. Kubernetes sets TOKENKEEP_PORT. */
const FOREIGN_NAMES = /^(FTP|ALL|GO)_?PROXY$|^TOKENKEEP_(PORT|HOST)$|^(DATADIR|LOGLEVEL)$/i;

/** Warnings of settings that will not have the effect that was meant. None quotes a value. */
export function findMistakes(environment: Environment, envFile: string): string[] {
  const inFile = parse(envFile);
  return [
    ...Object.keys(environment).flatMap((name) => misspelling(name, name in inFile) ?? []),
    ...lineMistakes(envFile),
    ...kubernetesPorts().map(
      (name) =>
        `The environment's ${name} is the address of a Kubernetes Service, and is ignored. If you mean to set it, do so in the pod or in .env. enableServiceLinks: false ends this warning.`,
    ),
    ...databaseWarnings(environment),
    ...tracingWarnings(environment),
  ];
}

function misspelling(name: string, isInFile: boolean): string | undefined {
  if (KNOWN_NAMES.includes(name) || (!isInFile && FOREIGN_NAMES.test(name))) return undefined;
  const withoutFile = name.replace(/_FILE$/, "");
  if (withoutFile in settings.shape)
    return `${name} is ignored, because only secrets can come from a file. Set ${withoutFile}.`;
  const likely = likelyName(name);
  // The environment is full of short names that are one letter away from HOST or PORT.
  if (!likely || (!isInFile && name.length < 8)) return undefined;
  return `${name} is not a setting, and is ignored. Did you mean ${likely}?`;
}

function likelyName(name: string): string | undefined {
  const written = name
    .toUpperCase()
    .replace(/[.-]/g, "_")
    .replace(/^TOKENKEEP_/, "")
    .replace(/^(FACEBOOK|FB)_/, "META_")
    .replace(/_SSL(_?MODE)?$/, "_TLS");
  const shortOf = KNOWN_NAMES.filter(
    (known) => !known.endsWith("_FILE") && known.replace(/_[A-Z]+$/, "") === written,
  );
  if (written.includes("_") && shortOf.length === 1) return shortOf[0];
  const withoutUrl = written.replace(/_UR[LI]$/, "");
  if (withoutUrl.includes("_") && KNOWN_NAMES.includes(withoutUrl)) return withoutUrl;
  const sorted = (text: string): string => text.split("_").sort().join("_");
  const gapTo = (known: string): number =>
    Math.min(distance(written, known), distance(sorted(written), sorted(known)));
  const [nearest = ""] = KNOWN_NAMES.toSorted((a, b) => gapTo(a) - gapTo(b));
  return gapTo(nearest) <= (nearest.length < 8 ? 1 : 2) ? nearest : undefined;
}

function* lineMistakes(envFile: string): Generator<string> {
  const lines = envFile.split(/\r\n|\r|\n/);
  const seen = new Map<string, string>();
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    const place = `Line ${index + 1} of .env`;
    if (/^\s*(#|$)/.test(line)) continue;

    const [setting] = Object.entries(parse(line));
    if (!setting) {
      const words = line.match(/\w+/g) ?? [];
      const likely = words.slice(0, 2).map(likelyName).find(Boolean);
      yield `${place} cannot be read, and is ignored. Write it as ${likely ?? "NAME"}=value.`;
      continue;
    }
    const [name, value] = setting;
    index += continuedFor(value, lines.slice(index + 1));
    if (!KNOWN_NAMES.includes(name)) continue;
    if (/^[^=]*=\s*([^\s"'`#][^#]*\S|[^\s"'`#])?#\S/.test(line))
      yield `${place} loses what follows the # in ${name}. Put the value in quotes.`;
    if ((seen.get(name) ?? value) !== value)
      yield `${place} sets ${name} a second time, and the earlier value is ignored.`;
    seen.set(name, value);
  }
}

/** How many further lines belong to a value that opens a quote. */
function continuedFor(value: string, following: string[]): number {
  const quote = /^["'`]/.exec(value)?.[0];
  if (quote === undefined || value.includes(quote, 1)) return 0;
  return following.findIndex((line) => line.includes(quote)) + 1;
}
