import { later, MINUTE } from "../../clock.js";
import { featureOf } from "../../meta/kinds.js";
import { audit, ownerOf, release } from "../audit.js";
import { type Dependencies, inTransaction } from "../dependencies.js";
import { type AccountChoice, findAccount, notConnected } from "../find-account.js";
import { checkName, chooseRedirectUri } from "../input.js";
import { checkRoom } from "../quotas.js";
import { useToken } from "../use-token.js";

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
  const codes = featureOf(account, "devices");
  const redirectUri = chooseRedirectUri(deps.graph.app(account.appId), request.redirectUri);
  const device = { userId: account.userId, deviceId };
  await checkRoom(deps, device, { forCode: true });
  const machineId = await deps.store.clients.machineIdOf(device);

  const expiresAt = later(deps.clock(), CODE_LIFETIME);
  const code = await useToken(deps, account, (meta, token) =>
    codes.create(meta, token, redirectUri),
  );

  await inTransaction(deps, account, async (tx) => {
    const { store } = tx;
    await store.users.lock(account.userId);
    if (!(await store.accounts.lock({ id: account.id }))) throw notConnected();
    // Others may have taken the room while Meta was answering.
    await checkRoom(tx, device, { forCode: true });
    await store.clientCodes.save(code, { accountId: account.id, deviceId, redirectUri, expiresAt });
    const whose = { ...ownerOf(account), target: deviceId };
    await audit(tx, [
      release(tx, "client_code", whose),
      ...(machineId ? [release(tx, "machine_id", whose)] : []),
    ]);
  });
  return { code, expiresAt, appId: account.appId, redirectUri, machineId };
}
