import { createHmac } from "node:crypto";
import { z } from "zod";
import { type MetaApp, secretsOf } from "../config/values.js";
import { isSameSecret } from "../sealing/digest.js";
import { incidental, metaId, parseJson } from "./replies.js";

/** What a deauthorize or data deletion callback says. */
export interface SignedRequest {
  metaUserId: string;
  /** Rounded down to the second. */
  issuedAt: Date;
  /** False if another app's secret signed it. It then counts only as far as Meta confirms it. */
  isOwnSignature: boolean;
}

const signedPayload = z.object({
  algorithm: z.string().regex(/^HMAC-SHA256$/i),
  issued_at: z.number().min(0).max(1e11),
  user_id: metaId,
  // Meta signs the same format for browsers at login. Those carry a code, and are no callbacks.
  code: z.never().optional(),
});

const change = z.object({
  field: z.string().optional(),
  verb: z.string().optional(),
  value: incidental(
    z.object({
      verb: z.string().optional(),
      target_ids: incidental(z.array(metaId)),
    }),
  ),
});

const webhookBody = z.object({
  object: z.string(),
  entry: z.array(
    z.object({
      id: incidental(metaId),
      uid: incidental(metaId),
      changes: incidental(z.array(change)),
    }),
  ),
});

/** What Meta's other webhooks are about. They are meant for the company's own backend. */
const CONTENT_OBJECTS = ["page", "instagram", "whatsapp_business_account", "other"] as const;
type ContentObject = (typeof CONTENT_OBJECTS)[number];

/** Something about a person's permissions has changed. */
export interface PermissionsUpdate {
  metaUserId: string;
  /** False only where Meta says that all the changes took something away. */
  mayHaveGranted: boolean;
  /** The Pages that the changes name, if they name any. */
  pageIds: string[];
}

/**
 * The content of a callback to one of the apps, or undefined if it is forged or malformed. Meta does
 * not say whether Instagram's and Threads' are signed with their own secret or the Facebook app's.
 */
export function readCallback(
  signedRequest: string,
  app: MetaApp,
  apps: readonly MetaApp[],
): SignedRequest | undefined {
  const parents =
    app.platform === "facebook" ? [] : apps.filter(({ platform }) => platform === "facebook");
  for (const signer of [app, ...parents]) {
    const content = secretsOf(signer)
      .map((secret) => readSignedRequest(signedRequest, secret))
      .find(Boolean);
    if (content) return { ...content, isOwnSignature: signer === app };
  }
  return undefined;
}

/** The content of a `signed_request` that this secret has signed. */
export function readSignedRequest(
  signedRequest: string,
  appSecret: string,
): Omit<SignedRequest, "isOwnSignature"> | undefined {
  const [, signature, payload] = /^([\w-]+)=*\.([\w-]+=*)$/.exec(signedRequest) ?? [];
  if (!signature || !payload) return undefined;
  // The signature covers the payload as it was sent, not as it decodes.
  const expected = createHmac("sha256", appSecret).update(payload).digest("base64url");
  if (!isSameSecret(signature, expected)) return undefined;

  const claims = signedPayload.safeParse(
    parseJson(Buffer.from(payload, "base64url").toString()),
  ).data;
  return claims && { metaUserId: claims.user_id, issuedAt: new Date(claims.issued_at * 1000) };
}

/** Whether X-Hub-Signature-256 is the app's signature of these very bytes. */
export function isSignedWebhook(body: Buffer, signature: string, app: MetaApp): boolean {
  return secretsOf(app).some((secret) =>
    isSameSecret(signature, `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`),
  );
}

/** The updates in a webhook's body, or else the other object that it is about. Undefined if it is malformed. */
export function readWebhook(body: Buffer): PermissionsUpdate[] | ContentObject | undefined {
  const webhook = webhookBody.safeParse(parseJson(body.toString())).data;
  if (!webhook) return undefined;
  if (webhook.object !== "permissions")
    return CONTENT_OBJECTS.find((object) => object === webhook.object) ?? "other";
  return webhook.entry.flatMap(({ uid, id, changes }) => {
    const metaUserId = uid ?? id;
    const onlyRevokes = changes?.every(({ verb, value }) => (verb ?? value?.verb) === "revoked");
    const pageIds = changes?.flatMap(({ value }) => value?.target_ids ?? []) ?? [];
    return metaUserId ? [{ metaUserId, mayHaveGranted: !onlyRevokes, pageIds }] : [];
  });
}
