import { useApolloClient } from "@apollo/client/react";
import { useEffect, useEffectEvent } from "react";
import { cachedAccounts, OVERVIEW } from "./overview";

/** Calls `forget` when an account's status changes after `notice` was given, which may make it false. */
export function useForgetOnStatusChange(notice: unknown, forget: () => void): void {
  const client = useApolloClient();
  const onChange = useEffectEvent(forget);
  useEffect(() => {
    if (notice === undefined) return;
    const before = cachedAccounts(client);
    return client.cache.watch({
      query: OVERVIEW,
      optimistic: false,
      callback: () => {
        const hasChanged = cachedAccounts(client).some(({ id, status }) =>
          before.some((old) => old.id === id && old.status !== status),
        );
        if (hasChanged) onChange();
      },
    });
  }, [client, notice]);
}
