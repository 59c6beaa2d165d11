import { attempt, MetaError } from "../../meta-error.js";
import type { GraphClient } from "../../meta/graph-client.js";
import { featureOf } from "../../meta/kinds.js";
import type { IssuedToken } from "../../meta/tokens.js";
import type { Account } from "../../store/entities/account.js";
import type { ClientCode } from "../../store/entities/client-code.js";
import type { Client } from "../../store/entities/client.js";
import { audit, ownerOf, release } from "../audit.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { checkName, cleanSecret } from "../input.js";
import { refusalFor } from "../status.js";
import { askWhy, settleRefusal } from "../use-token.js";

export interface RedemptionRequest {
  userId: string;
  code: string;
  deviceId: string;
  machineId?: string;
}

export interface Redeemed {
  client: Client;
  accessToken: string;
  expiresAt: Date | null;
  machineId: string | undefined;
}

/** Trades a client code for the device's own token, which is returned once and not stored. */
export async function redeemClientCode(
  deps: Dependencies,
  request: RedemptionRequest,
): Promise<Redeemed> {
  const code = cleanSecret("code", request.code);
  const device = { userId: request.userId, deviceId: checkName("deviceId", request.deviceId) };
  const heldMachineId =
    request.machineId === undefined
      ? await deps.store.clients.machineIdOf(device)
      : cleanSecret("machineId", request.machineId);

  const { binding, account } = await findRedeemable(deps, code, request);
  const codes = featureOf(account, "devices");
  const meta = deps.graph.client(account);
  if (!(await deps.store.clientCodes.claim(binding, deps.clock()))) throw codeUsed();

  const issued = await attempt(codes.redeem(meta, code, binding.redirectUri, heldMachineId));
  if (issued instanceof MetaError) throw await settleFailure(deps, meta, binding, account, issued);

  const expiresAt = await expiryOf(meta, issued);
  const machineId = issued.machineId ?? heldMachineId;
  const save = async (tx: Transaction, isAwaited: boolean): Promise<Client> => {
    const { store } = tx;
    await store.users.lock(device.userId);
    // Disconnecting the account or forgetting the device takes the code with it.
    if (!(await store.clientCodes.find(code))) throw codeInvalid();
    const whose = { ...ownerOf(account), target: device.deviceId };
    const releases = [
      release(tx, "device_token", whose),
      ...(machineId ? [release(tx, "machine_id", whose)] : []),
    ];
    await audit(tx, isAwaited ? releases : [{ action: "client.updated", ...whose }]);
    return store.clients.save(device, {
      machineId,
      tokenExpiresAt: expiresAt,
      lastRedeemedAt: deps.clock(),
    });
  };
  const client = await deps.issuedTokens.store(
    {
      purpose: "device",
      userId: account.userId,
      accountIds: [account.id],
      requestId: deps.origin.requestId,
    },
    (isAwaited) => inTransaction(deps, account, (tx) => save(tx, isAwaited)),
  );
  return { client, accessToken: issued.accessToken, expiresAt, machineId };
}

async function findRedeemable(
  { store, clock }: Dependencies,
  code: string,
  { userId, deviceId }: RedemptionRequest,
): Promise<{ binding: ClientCode; account: Account }> {
  const binding = await store.clientCodes.find(code);
  const [account] = binding ? await store.accounts.withIds([binding.accountId]) : [];
  // Somebody else's code is neither confirmed nor spent.
  if (binding?.deviceId !== deviceId || account?.userId !== userId) throw codeInvalid();
  if (binding.usedAt) throw codeUsed();
  if (binding.expiresAt <= clock()) {
    throw new MetaError("CODE_EXPIRED", "The code is over ten minutes old. Generate a new one.");
  }
  if (account.state === "REVOKED") throw refusalFor(account.state);
  return { binding, account };
}

/** Decides what a failed redemption means for the code and the account, and what to report. */
async function settleFailure(
  deps: Dependencies,
  meta: GraphClient,
  binding: ClientCode,
  account: Account,
  failure: MetaError,
): Promise<MetaError> {
  if (failure.code === "RATE_LIMITED" || failure.code === "APP_MISCONFIGURED") {
    await deps.store.clientCodes.release(binding);
    return failure;
  }
  if (failure.details.verdict || failure.details.remedy === "inspect-token") {
    // The code may stem from an older token than the stored one, so that one is asked about itself.
    const token = deps.store.accounts.openToken(account);
    const refusal = await askWhy(meta, token);
    const reason = refusal && (await settleRefusal(deps, account, refusal));
    if (reason?.action === "LOG_IN_AGAIN" || reason?.action === "RESOLVE_AT_FACEBOOK")
      return reason;
  }
  if (failure.details.verdict) {
    return new MetaError(
      "CODE_INVALID",
      "Meta no longer accepts the token that this code was made from. Generate a new one.",
    );
  }
  if (failure.code !== "META_UNAVAILABLE") return failure;
  return failure.with(
    { action: "GENERATE_NEW_CODE" },
    "Meta gave no usable answer, and may have spent the code. Generate a new one.",
  );
}

/** The code is spent by now, so an expiry that cannot be learnt must not cost the token. */
async function expiryOf(meta: GraphClient, issued: IssuedToken): Promise<Date | null> {
  if (issued.expiresAt) return issued.expiresAt;
  const facts = await attempt(meta.with({ followsIssue: true }).inspect(issued.accessToken));
  return facts instanceof MetaError ? null : (facts.expiresAt ?? null);
}

function codeInvalid(): MetaError {
  return new MetaError(
    "CODE_INVALID",
    "No such code was made for this user and device. Generate one for this deviceId.",
  );
}

function codeUsed(): MetaError {
  return new MetaError("CODE_USED", "The code has already been redeemed. Generate a new one.");
}
