import type { Dependencies } from "../dependencies.js";

const SCOPES_BY_WORD = {
  app: "APP",
  bulk: "BULK_WORK",
  background: "BACKGROUND_WORK",
  endpoint: "ENDPOINT",
  user: "USER",
  account: "USER",
  heavy: "HEAVY_USER",
  // Only replicas of format 2 write this word.
  page: "PAGE",
  asset: "PAGE",
  verdicts: "VERDICTS",
} as const;
export type PauseScope = (typeof SCOPES_BY_WORD)[keyof typeof SCOPES_BY_WORD];

/** What each pause is about, by the second word of its key. */
export const PAUSE_SCOPES = new Map(Object.entries(SCOPES_BY_WORD));

/** One pause, with whichever part of the app its key names. */
export interface RunningPause {
  key: string;
  appId: string;
  scope: PauseScope;
  endsAt: Date;
  assetId?: string;
  accountId?: string;
  userId?: string;
  endpoint?: string;
  useCase?: string;
}

/** The pauses that `appStandings` counts, one by one. */
export async function listPauses(
  { reports, graph, clock }: Dependencies,
  scopes: PauseScope[] | undefined,
  afterKey: string | undefined,
  limit: number,
): Promise<RunningPause[]> {
  const words = [...PAUSE_SCOPES]
    .filter(([, scope]) => scopes?.includes(scope) ?? true)
    .map(([word]) => word);
  const appIds = graph.apps.map(({ id }) => id);
  const pauses = await reports.pauses.list({ appIds, words }, clock(), afterKey, limit);
  return pauses.flatMap(({ key, endsAt }) => {
    const [appId = "", word = "", ...rest] = key.split(" ");
    const scope = PAUSE_SCOPES.get(word);
    return scope ? [{ key, appId, scope, endsAt, ...partOf(word, rest) }] : [];
  });
}

/** A user's id may hold spaces. */
function partOf(word: string, rest: string[]): Partial<RunningPause> {
  const [id, useCase] = rest;
  if (word === "asset" || word === "page") return { assetId: id, useCase };
  if (word === "account") return { accountId: id, useCase };
  if (word === "user") return { userId: rest.join(" ") };
  if (word === "heavy") return { userId: rest.slice(1).join(" ") };
  return word === "endpoint" ? { endpoint: rest.join(" ") } : {};
}
