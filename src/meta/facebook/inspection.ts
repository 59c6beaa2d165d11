import { MetaError } from "../../meta-error.js";
import { type CallContext, classify, isAboutOurCredentials } from "../classify.js";
import { deadToken, wrongApp } from "../failures.js";
import type { Call, GraphClient } from "../graph-client.js";
import { debugTokenReply, type DebugTokenReply } from "../replies.js";
import type { Subject } from "../subject.js";
import { RAN_OUT, UNEXPLAINED } from "../token-errors.js";
import type { TokenFacts } from "../tokens.js";

export const INSPECTION_PATH = "/debug_token";

/** The call itself succeeded, so an error inside its data is about the inspected token. */
const ABOUT_THE_TOKEN: CallContext = { authorisedBy: "token", path: INSPECTION_PATH, params: {} };

export async function inspectToken(meta: GraphClient, token: string): Promise<TokenFacts> {
  const reply = await meta.send(inspectionCall(meta, token));
  const facts = readInspection(reply, meta.app.id, meta.services.clock());
  if (facts instanceof MetaError) throw noteInnerFailure(meta, meta.subject, facts);
  return facts;
}

export function inspectionCall(meta: GraphClient, token: string): Call<DebugTokenReply> {
  return {
    path: INSPECTION_PATH,
    params: { input_token: token, ...meta.appCredentials() },
    reply: debugTokenReply,
    authorisedBy: "app",
  };
}

/** The transport knows nothing of a failure inside a reply. A verdict is no failure of the call. */
export function noteInnerFailure(
  meta: GraphClient,
  subject: Subject,
  failure: MetaError,
): MetaError {
  if (failure.details.verdict) return failure;
  return meta.services.failures.note(subject, INSPECTION_PATH, failure);
}

/** The facts of a live token, or why it is of no use. */
export function readInspection(
  { data }: DebugTokenReply,
  appId: string,
  now: Date,
): TokenFacts | MetaError {
  if (data.app_id !== undefined && data.app_id !== appId) return wrongApp();
  if (!data.is_valid) return whyInvalid(data, now);
  // Every token has some permission, so an empty list says nothing of them.
  const isSilent = data.scopes?.length === 0;
  const targets = data.granular_scopes?.flatMap(({ scope, target_ids: ids }) =>
    ids ? [[scope, ids] as const] : [],
  );
  return {
    // Older replies have no type.
    type: data.type ?? (data.profile_id ? "PAGE" : data.user_id ? "USER" : "APP"),
    metaUserId: data.user_id,
    pageId: data.profile_id,
    issuedAt: data.issued_at ?? undefined,
    expiresAt: data.expires_at,
    dataAccessExpiresAt: data.data_access_expires_at ?? null,
    scopes: isSilent ? undefined : data.scopes,
    targets: isSilent ? undefined : targets && Object.fromEntries(targets),
  };
}

function whyInvalid(
  { error, expires_at }: Extract<DebugTokenReply["data"], { is_valid: false }>,
  now: Date,
): MetaError {
  const invalid = new MetaError(
    "TOKEN_INVALID",
    "Meta says that the token is not valid. Log in again.",
    { graphCode: error?.code, graphSubcode: error?.subcode },
  );
  // Our credentials were just accepted, but words about an app must still not condemn a token.
  if (error && isAboutOurCredentials(error)) return invalid;
  // Only a failed call has a trace id. One found here has not been checked for an echoed token.
  const reason = error && classify({ ...error, traceId: undefined }, ABOUT_THE_TOKEN);
  if (reason && reason.details.remedy !== "inspect-token") return reason;
  if (expires_at && expires_at <= now) return deadToken("EXPIRED").with({ verdict: RAN_OUT });
  return invalid.with({ verdict: UNEXPLAINED });
}
