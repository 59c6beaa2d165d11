import type { ListingRequest } from "../../meta/kind.js";
import type { Account } from "../../store/entities/account.js";
import type { Dependencies } from "../dependencies.js";
import { useToken } from "../use-token.js";
import type { Discovery } from "./discover-pages.js";

export type Discover = (account: Account, request: ListingRequest) => Promise<Discovery>;

/** Runs work that lists with a user's tokens. Once a listing grows long, the work holds a turn until it ends. */
export async function inTurn<T>(
  deps: Dependencies,
  { userId }: Account,
  work: (list: (account: Account, discover: Discover) => Promise<Discovery>) => Promise<T>,
): Promise<T> {
  let turn: Promise<() => void> | undefined;
  const beforeGoingOn = (): Promise<unknown> => (turn ??= deps.limits.longListings.take(userId));
  try {
    return await work((account, discover) =>
      useToken(deps, account, (meta, token) =>
        discover(account, {
          meta: meta.with({ isBulk: true }),
          token,
          scopes: account.scopes,
          beforeGoingOn,
        }),
      ),
    );
  } finally {
    void turn?.then((end) => {
      end();
    });
  }
}
