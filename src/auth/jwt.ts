import { createSecretKey } from "node:crypto";
import { errors, jwtVerify, type JWTPayload, type JWTVerifyGetKey } from "jose";
import type { Clock } from "../clock.js";
import type { JwtConfig } from "../config/config.js";
import type { Logger } from "../telemetry/logger.js";
import { isName } from "../text.js";
import { AccessError, type Person } from "./caller.js";
import { RemoteKeys } from "./jwks.js";

// The two lists never mix, so a public key can never be taken for an HMAC secret.
const SECRET_ALGORITHMS = ["HS256"];
const PUBLIC_KEY_ALGORITHMS = [
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "ES256",
  "ES384",
  "ES512",
  "EdDSA",
  "Ed25519",
];

const CLOCK_TOLERANCE_SECONDS = 5;

/** Turns the company's JWTs into persons. */
export class JwtVerifier {
  readonly #getKey: JWTVerifyGetKey;
  readonly #algorithms: string[];

  constructor(
    private readonly config: JwtConfig,
    private readonly clock: Clock,
    logger: Logger,
  ) {
    if ("secret" in config.key) {
      const secret = createSecretKey(config.key.secret, "utf8");
      this.#getKey = () => secret;
      this.#algorithms = SECRET_ALGORITHMS;
    } else {
      this.#getKey = new RemoteKeys(config.key.jwksUrl, clock, logger).getKey;
      this.#algorithms = PUBLIC_KEY_ALGORITHMS;
    }
  }

  async verify(jwt: string): Promise<Person> {
    const { userClaim } = this.config;
    const claimed = (await this.#claimsOf(jwt))[userClaim];
    // RFC 7519 makes `sub` text. An unsafe integer has been rounded, perhaps to someone else's id.
    const id = userClaim !== "sub" && Number.isSafeInteger(claimed) ? String(claimed) : claimed;
    if (typeof id !== "string" || !isName(id)) {
      throw refused(`has no user id in its "${userClaim}" claim`);
    }
    return { kind: "person", id };
  }

  async #claimsOf(jwt: string): Promise<JWTPayload> {
    try {
      const { payload } = await jwtVerify(jwt, this.#getKey, {
        algorithms: this.#algorithms,
        issuer: this.config.issuer,
        audience: this.config.audience,
        requiredClaims: ["exp"],
        currentDate: this.clock(),
        clockTolerance: CLOCK_TOLERANCE_SECONDS,
      });
      return payload;
    } catch (error) {
      if (error instanceof AccessError) throw error;
      if (error instanceof errors.JWTExpired) throw refused("has expired");
      if (error instanceof errors.JWTClaimValidationFailed) {
        throw refused(`has a missing or wrong "${error.claim}" claim`);
      }
      throw refused("is malformed, or not signed by the configured sign-in system");
    }
  }
}

function refused(reason: string): AccessError {
  return new AccessError("UNAUTHENTICATED", `The JWT ${reason}.`);
}
