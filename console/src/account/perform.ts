import type { ApolloClient } from "@apollo/client";
import { type Mishap, orMishap, refused, resultOf } from "../api/outcome";
import { checkInWords, type Tone } from "../words/states";
import type { Account } from "./account-query";
import { CHECK, DISCONNECT, RENEW } from "./mutations";

export type Action = "check" | "renew" | "disconnect";

/** How an action ended. */
export type Outcome =
  { type: "done"; tone: Tone; message: string } | { type: "disconnected" } | Mishap;

type Performer = (
  client: ApolloClient,
  ids: { userId: string; accountId: string },
) => Promise<Outcome>;

const PERFORMERS: Record<Action, Performer> = {
  async check(client, variables) {
    const result = resultOf(await client.mutate({ mutation: CHECK, variables }));
    if (result.__typename === "MetaError") return refused(result);
    const { status, statusReason } = result.account;
    const rest = result.complete
      ? ""
      : " Meta did not answer for every token, and those keep their status.";
    return {
      type: "done",
      // A working token does not make a working account, so this is never green.
      tone: "neutral",
      message: `The check is done. ${checkInWords({ status, statusReason })}${rest} Any chosen assets are listed again in the background.`,
    };
  },

  async renew(client, variables) {
    const result = resultOf(await client.mutate({ mutation: RENEW, variables }));
    if (result.__typename === "MetaError") return refused(result);
    return result.expiryExtended
      ? { type: "done", tone: "good", message: "The token is renewed." }
      : {
          type: "done",
          tone: "warn",
          message: "The token gained no time. It may have been issued or renewed too recently.",
        };
  },

  async disconnect(client, variables) {
    const result = resultOf(await client.mutate({ mutation: DISCONNECT, variables }));
    return result.__typename === "MetaError" ? refused(result) : { type: "disconnected" };
  },
};

export function perform(
  client: ApolloClient,
  action: Action,
  { id, userId }: Account,
): Promise<Outcome> {
  return orMishap(PERFORMERS[action](client, { userId, accountId: id }));
}
