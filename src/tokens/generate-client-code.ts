import { later, MINUTE } from "../clock.js";
import type { Dependencies } from "./dependencies.js";
import { type AccountChoice, findAccount, notConnected } from "./find-account.js";
import { checkName, chooseRedirectUri } from "./input.js";
import { useToken } from "./use-token.js";

const CODE_LIFETIME = 10 * MINUTE;

export interface ClientCodeRequest extends AccountChoice {
  deviceId: string;
  redirectUri?: string;
}

export interface GeneratedCode {
  code: string;
  expiresAt: Date;
  appId: string;
  redirectUri: string;
  machineId: string | undefined;
}

/** Makes a single-use code from which one device gets a long-lived token of its own. */
export async function generateClientCode(
  deps: Dependencies,
  request: ClientCodeRequest,
): Promise<GeneratedCode> {
  const deviceId = checkName("deviceId", request.deviceId);
  const account = await findAccount(deps.store, request);
  const redirectUri = chooseRedirectUri(deps.graph.app(account.appId), request.redirectUri);
  const machineId = await deps.store.clients.machineIdOf({ userId: account.userId, deviceId });

  const expiresAt = later(deps.clock(), CODE_LIFETIME);
  const code = await useToken(deps, account, (meta, token) =>
    meta.createClientCode(token, redirectUri),
  );

  await deps.store.transaction(async (store) => {
    if (!(await store.accounts.lock({ id: account.id }))) throw notConnected();
    await store.clientCodes.save(code, { accountId: account.id, deviceId, redirectUri, expiresAt });
  });
  return { code, expiresAt, appId: account.appId, redirectUri, machineId };
}
