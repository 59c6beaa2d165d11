/** The pauses of a whole app. */
type AppPause = "app" | "bulk" | "background" | "verdicts" | "settling verdicts";

/** The pauses of one endpoint, user or Page of an app. */
type PartPause = "endpoint" | "user" | "heavy bulk" | "heavy single" | "page";

export const RECEIVER_PAUSE = "webhook receiver";

/** Names something that must wait until a time. Replicas of the last release read the same keys. */
export type PauseKey =
  `${string} ${AppPause}` | `${string} ${PartPause} ${string}` | typeof RECEIVER_PAUSE;

export function appPause(appId: string, what: AppPause): PauseKey {
  return `${appId} ${what}`;
}

/** Undefined if the call is about no such part. */
export function partPause(
  appId: string,
  what: PartPause,
  id: string | undefined,
): PauseKey | undefined {
  return id ? `${appId} ${what} ${id}` : undefined;
}
