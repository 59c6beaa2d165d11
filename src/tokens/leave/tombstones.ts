import { type MetaApp, secretsOf } from "../../config/values.js";
import { keyedDigest } from "../../sealing/digest.js";

/** One digest under each of an app's secrets. The first is written, and all are looked for. */
export type Marks = [written: string, ...older: string[]];

export function marksOf(app: MetaApp, parts: string[]): Marks {
  const older = secretsOf(app).slice(1);
  return [keyedDigest(app.secret, parts), ...older.map((secret) => keyedDigest(secret, parts))];
}

/** The tombstone of a person at Meta, or with `userId` of just that user's account for them. */
export function tombstonesOf(app: MetaApp, metaUserId: string, userId?: string): Marks {
  return marksOf(app, ["tombstone", metaUserId, ...(userId === undefined ? [] : [userId])]);
}

/** Marks that a person has removed the app. It stops no login, but has one that was in flight checked. */
export function removalMarksOf(app: MetaApp, metaUserId: string): Marks {
  return marksOf(app, ["removal", metaUserId]);
}
