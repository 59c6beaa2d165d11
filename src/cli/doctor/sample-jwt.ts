import { decodeJwt, decodeProtectedHeader, type JWTPayload } from "jose";
import { AccessError } from "../../auth/caller.js";
import { JwtVerifier } from "../../auth/jwt.js";
import { SECOND, systemClock } from "../../clock.js";
import type { JwtConfig } from "../../config/sign-in.js";
import type { ProxyConfig } from "../../outbound.js";
import { createLogger } from "../../telemetry/logger.js";
import { fail, type Diagnosis, ok } from "./report.js";

/** Claims in which sign-in systems name the app, when they have no `aud`. */
const AUDIENCE_CLAIMS = ["aud", "azp", "client_id", "iss"];

/** Runs a JWT through the gateway's own check, and says which setting does not fit it. */
export async function checkSampleJwt(
  config: JwtConfig,
  proxy: ProxyConfig,
  pasted: string,
): Promise<Diagnosis> {
  const jwt = pasted
    .trim()
    .replace(/^["']|["']$/g, "")
    .replace(/^Bearer\s+/i, "");
  const sample = decode(jwt);
  if (!sample) {
    return fail(
      "Standard input held no signed JWT.",
      "A JWT has three parts with dots between them. Some sign-in systems give one only when the client asks for an audience.",
    );
  }

  // Some JWTs last a minute, and may not survive being copied.
  const lastMoment = new Date(((sample.claims.exp ?? NaN) - 1) * SECOND);
  const hasExpired = lastMoment < systemClock();
  const clock = hasExpired ? () => lastMoment : systemClock;
  const verifier = new JwtVerifier(config, proxy, clock, createLogger("silent"));
  try {
    const { id } = await verifier.verify(jwt);
    return ok(
      `The sample JWT ${hasExpired ? "has expired, but is otherwise" : "is"} accepted, as user ${quoted(id)}.`,
    );
  } catch (error) {
    if (!(error instanceof AccessError)) throw error;
    return fail(error.message, ...mismatches(config, sample));
  } finally {
    verifier.close();
  }
}

interface Sample {
  algorithm: unknown;
  claims: JWTPayload;
}

function decode(jwt: string): Sample | undefined {
  try {
    return { algorithm: decodeProtectedHeader(jwt).alg, claims: decodeJwt(jwt) };
  } catch {
    return undefined;
  }
}

function* mismatches(config: JwtConfig, { algorithm, claims }: Sample): Generator<string> {
  if ((algorithm === "HS256") !== "secret" in config.key)
    yield `It is signed with ${quoted(algorithm)}. AUTH_JWT_SECRET checks HS256 alone, and AUTH_JWKS_URL checks public-key algorithms.`;
  if (claims.iss !== config.issuer)
    yield `Its "iss" is ${quoted(claims.iss)}, but AUTH_ISSUER is ${quoted(config.issuer)}.`;

  const audience = claims[config.audienceClaim];
  const substitute = AUDIENCE_CLAIMS.find((name) => name in claims);
  if (audience === undefined && substitute) {
    const [value] = [claims[substitute]].flat();
    yield `It has no "${config.audienceClaim}". Set AUTH_AUDIENCE_CLAIM=${substitute}, and AUTH_AUDIENCE to ${quoted(value)}.`;
  } else if (![audience].flat().includes(config.audience)) {
    yield `Its "${config.audienceClaim}" is ${quoted(audience)}, but AUTH_AUDIENCE is ${quoted(config.audience)}.`;
  }
  if (!(config.userClaim in claims))
    yield `It has no "${config.userClaim}". Set AUTH_USER_CLAIM to the claim with the user's id, among ${quoted(Object.keys(claims))}.`;
}

function quoted(value: unknown): string {
  return value === undefined ? "missing" : JSON.stringify(value).slice(0, 300);
}
