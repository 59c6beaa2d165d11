import { EXCHANGE_TOKEN, mutate } from "./mutations";
import { type Action, useAction } from "./use-action";

/** Has the person log in with Facebook, granting `extraScopes` too. Undefined if they cancel. */
export type GetFacebookToken = (extraScopes: string[]) => Promise<string | undefined>;

/** Connects or reconnects an account. */
export type Login = Action<unknown, [extraScopes?: string[]]>;

/** The only code that knows how a login reaches Tokenkeep. */
export function useLogin(getFacebookToken: GetFacebookToken): Login {
  return useAction(async (client, extraScopes: string[] = []) => {
    const accessToken = await getFacebookToken(extraScopes);
    return accessToken === undefined ? undefined : mutate(client, EXCHANGE_TOKEN, { accessToken });
  });
}
