import { z } from "zod";
import { MINUTE } from "../clock.js";

// https://developers.facebook.com/docs/graph-api/overview/rate-limiting

/** How much of one allowance is spent. */
export interface Usage {
  percent: number;
  /** Zero unless Meta is blocking calls and has said for how long. */
  blockedForMs: number;
}

/** What the headers of one reply say. */
export interface UsageReport {
  app?: Usage;
  /** Of the Page that the call was about. */
  page?: Usage;
  /** Of the assets that Meta names, for each of their use cases. */
  assets: (Usage & { assetId: string; type: string | undefined })[];
}

const figure = z.number().nonnegative().default(0).catch(0);

const usage = z
  .object({
    type: z.string().optional().catch(undefined),
    call_count: figure,
    total_time: figure,
    total_cputime: figure,
    // Instagram's names.
    call_volume: figure,
    cpu_time: figure,
    estimated_time_to_regain_access: figure,
  })
  .transform((given) => ({
    type: given.type,
    percent: Math.max(
      given.call_count,
      given.total_time,
      given.total_cputime,
      given.call_volume,
      given.cpu_time,
    ),
    // A wild figure must not silence the gateway for days.
    blockedForMs: Math.min(given.estimated_time_to_regain_access, 24 * 60) * MINUTE,
  }));

const usages = z.array(usage);

/** Meta repeats an id in this header, so it cannot be parsed as one object. */
const USAGE_OF_ASSET = /"(?:act_)?(\d{1,64})"\s*:\s*(\[[^\]]*\])/g;

/** Reads Meta's usage headers. A missing or malformed one says nothing. */
export function readUsage(headers: Record<string, unknown>): UsageReport {
  const byAsset = headers["x-business-use-case-usage"];
  return {
    app: readOne(headers["x-app-usage"]),
    page: readOne(headers["x-page-usage"]),
    assets:
      typeof byAsset === "string" || Array.isArray(byAsset) ? readAssets(String(byAsset)) : [],
  };
}

function readAssets(header: string): UsageReport["assets"] {
  return [...header.matchAll(USAGE_OF_ASSET)].flatMap(([, assetId = "", list]) =>
    (read(list, usages) ?? []).map((used) => ({ ...used, assetId })),
  );
}

/** The figures are whole percentages, so most replies repeat the header of the one before. */
let latest: { header: unknown; used: Usage | undefined } | undefined;

function readOne(header: unknown): Usage | undefined {
  if (header === undefined) return undefined;
  if (latest?.header !== header) latest = { header, used: read(header, usage) };
  return latest.used;
}

function read<T>(json: unknown, form: z.ZodType<T>): T | undefined {
  try {
    return typeof json === "string" ? form.parse(JSON.parse(json)) : undefined;
  } catch {
    return undefined;
  }
}

/** The highest of several readings of one allowance. */
export function highest(usages: (Usage | undefined)[]): Usage | undefined {
  const readings = usages.filter((reading) => reading !== undefined);
  if (readings.length === 0) return undefined;
  return {
    percent: Math.max(...readings.map(({ percent }) => percent)),
    blockedForMs: Math.max(...readings.map(({ blockedForMs }) => blockedForMs)),
  };
}
