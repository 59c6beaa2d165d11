import { GENERATE_CLIENT_CODE, mutate, REDEEM_CLIENT_CODE } from "./mutations";
import { type Action, useAction } from "./use-action";

const DEVICE_ID_KEY = "tokenkeep.deviceId";

/** This browser's own token. */
export interface DeviceToken {
  accessToken: string | null;
  expiresAt: string | null;
}

/** Gets this browser a token of its own, which lives in component state and nowhere else. */
export function useDeviceToken(accountId: string): Action<DeviceToken> {
  return useAction(async (client) => {
    const deviceId = thisDeviceId();
    const generated = await mutate(client, GENERATE_CLIENT_CODE, { accountId, deviceId });
    if (generated.__typename === "MetaError") return generated;
    if (generated.clientCode === null) {
      return {
        __typename: "MetaError",
        code: "APP_MISCONFIGURED",
        action: "FIX_CONFIGURATION",
        message: "SERVER_ONLY_TOKENS is on, so a backend must generate this device's code.",
        missingScopes: null,
        retryAt: null,
      } as const;
    }
    return mutate(client, REDEEM_CLIENT_CODE, { code: generated.clientCode, deviceId });
  });
}

/** Null until this browser has asked for a token. */
export function storedDeviceId(): string | null {
  return localStorage.getItem(DEVICE_ID_KEY);
}

// A name, not a secret. It must last, so that Meta sees one device and not a new one each visit.
function thisDeviceId(): string {
  const id = storedDeviceId() ?? crypto.randomUUID();
  localStorage.setItem(DEVICE_ID_KEY, id);
  return id;
}
