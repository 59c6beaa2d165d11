/** The pauses of a whole app. */
type AppPause = "app" | "bulk" | "background" | "verdicts" | "settling verdicts";

/** The pauses of one part of an app. `limited` pauses nothing: it notes a user who was told that the app is limited. */
type PartPause =
  "endpoint" | "user" | "heavy bulk" | "heavy single" | "account" | "asset" | "limited";

export const RECEIVER_PAUSE = "webhook receiver";

/** Names something that must wait until a time. Replicas of other releases read these keys too, so none may be renamed. */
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
