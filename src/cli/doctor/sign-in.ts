import { createPublicKey } from "node:crypto";
import { fetchJwks } from "../../auth/jwks.js";
import type { JwtConfig } from "../../config/config.js";
import { describeError } from "../../telemetry/logger.js";
import { fail, type Finding, ok } from "./report.js";

const ADVICE = "AUTH_JWKS_URL must be your sign-in system's jwks_uri, and must not redirect.";

/** jose refuses to verify with a shorter RSA key. */
const MIN_RSA_BITS = 2048;

/** Whether the gateway has a key with which to check a person's JWT. */
export async function* checkSignIn({ key }: JwtConfig): AsyncGenerator<Finding> {
  yield "secret" in key
    ? ok("JWTs are checked with AUTH_JWT_SECRET (HS256), so there is no JWKS to fetch.")
    : await checkJwks(key.jwksUrl);
}

async function checkJwks(url: URL): Promise<Finding> {
  try {
    const usable = (await fetchJwks(url)).keys.filter(canVerify).length;
    return usable > 0
      ? ok(`Signing keys in the JWKS: ${usable}.`)
      : fail("The JWKS holds no usable public signing key.", ADVICE);
  } catch (error) {
    // fetch says only "fetch failed", and keeps the reason in the cause.
    const reason = error instanceof Error ? (error.cause ?? error) : error;
    return fail(`The JWKS cannot be fetched: ${describeError(reason).message}`, ADVICE);
  }
}

function canVerify(jwk: { kty: string; [member: string]: unknown }): boolean {
  if ((jwk.use ?? "sig") !== "sig" || "d" in jwk) return false;
  try {
    const bits = createPublicKey({ key: jwk, format: "jwk" }).asymmetricKeyDetails?.modulusLength;
    return bits === undefined || bits >= MIN_RSA_BITS;
  } catch {
    return false;
  }
}
