import { z } from "zod";
import type { Service } from "../auth/caller.js";
import { HOUR } from "../clock.js";
import { type KeyRing, type Place, UnsealError } from "../sealing/key-ring.js";
import type { TokenChoice } from "../tokens/serve/get-token-for-call.js";
import { Refusal } from "./refusal.js";
import { type Param, parseForm, toForm } from "./request/params.js";

const LIFETIME = HOUR;

/** Whose call a paging link goes on with. */
export interface PassHolder {
  keyId: string;
  choice: TokenChoice;
}

/** A listing goes on with the same account, or with the same asset and user. */
export function holderOf(caller: Service, choice: TokenChoice, accountId: string): PassHolder {
  if ("pageId" in choice || "assetId" in choice) return { keyId: caller.id, choice };
  return {
    keyId: caller.id,
    choice: { accountId, userId: caller.requiresUser ? choice.userId : undefined },
  };
}

/** A release that would ignore a pass's user or asset cannot open it, since it has another name. */
const NAMES = { plain: "a paging link", narrow: "a paging link for a user or an asset" };

const ofUser = z.object({ userId: z.string().optional() });
const contents = z.object({
  keyId: z.string(),
  choice: z.union([
    ofUser.extend({ pageId: z.string() }),
    ofUser.extend({ assetId: z.string() }),
    ofUser.extend({ accountId: z.string() }),
  ]),
  paths: z.array(z.string()),
  endsAt: z.number(),
});

/** Makes and reads the sealed passes that paging links carry. Each opens one GET, with one query. */
export class Passes {
  readonly #keyRing: KeyRing;

  constructor(keyRing: KeyRing) {
    // Passes are many, and must not use up the nonces of the key that seals tokens.
    this.#keyRing = keyRing.derive("paging passes");
  }

  issue(holder: PassHolder, paths: string[], query: Param[], now: Date): string {
    const endsAt = now.getTime() + LIFETIME;
    const isNarrow = holder.choice.userId !== undefined || "assetId" in holder.choice;
    return this.#keyRing.seal(
      JSON.stringify({ ...holder, paths: [...new Set(paths)], endsAt }),
      placeOf(isNarrow ? NAMES.narrow : NAMES.plain, query),
    );
  }

  open(
    pass: string,
    { method, path, query }: { method: string; path: string; query: string },
    now: Date,
  ): PassHolder {
    for (const name of Object.values(NAMES)) {
      try {
        const { paths, endsAt, ...holder } = contents.parse(
          JSON.parse(this.#keyRing.open(pass, placeOf(name, parseForm(query)))),
        );
        if (method === "GET" && paths.includes(path) && now.getTime() < endsAt) return holder;
      } catch (error) {
        if (!(error instanceof UnsealError)) throw error;
      }
    }
    // The code for a dead token would have an SDK ask for a new login.
    throw new Refusal(
      "FORBIDDEN",
      "This paging link is over an hour old, or has been changed. Fetch it with GET as it was given, or begin the listing again.",
    );
  }
}

/** SDKs may put a link's parameters in another order. */
function placeOf(name: string, query: Param[]): Place {
  return [
    name,
    toForm(
      query.toSorted((one, other) => Number(one.name > other.name) - Number(one.name < other.name)),
    ),
  ];
}
