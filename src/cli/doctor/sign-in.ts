import { createPublicKey } from "node:crypto";
import { fetchJwks } from "../../auth/jwks.js";
import { API_KEYS_ONLY, type JwtConfig } from "../../config/sign-in.js";
import { describeNetworkFault, type ProxyConfig } from "../../outbound.js";
import { describeError } from "../../telemetry/logger.js";
import { fail, type Diagnosis, ok, warn } from "./report.js";
import { checkSampleJwt } from "./sample-jwt.js";

const ADVICE = "AUTH_JWKS_URL must be your sign-in system's jwks_uri, and must not redirect.";

const NETWORK_ADVICE =
  "Check AUTH_JWKS_URL, the firewall and any outgoing proxy. A certificate from a private CA needs NODE_EXTRA_CA_CERTS.";

/** jose refuses to verify with a shorter RSA key. */
const MIN_RSA_BITS = 2048;

/** Whether the gateway has a key with which to check a person's JWT, and whether it takes the sample. */
export async function* checkSignIn(
  config: JwtConfig | undefined,
  proxy: ProxyConfig,
  sample?: string,
): AsyncGenerator<Diagnosis> {
  if (!config) {
    yield (sample === undefined ? ok : fail)(API_KEYS_ONLY);
    return;
  }
  yield "secret" in config.key
    ? ok("JWTs are checked with AUTH_JWT_SECRET (HS256), so there is no JWKS to fetch.")
    : await checkJwks(config.key.jwksUrl, proxy);
  yield sample === undefined
    ? warn(
        "The issuer and audience are not checked without a sample.",
        "Run `tokenkeep doctor --jwt -`, and paste a JWT from your sign-in system.",
      )
    : await checkSampleJwt(config, proxy, sample);
}

async function checkJwks(url: URL, proxy: ProxyConfig): Promise<Diagnosis> {
  try {
    const usable = (await fetchJwks(url, proxy)).keys.filter(canVerify).length;
    return usable > 0
      ? ok(`Signing keys in the JWKS: ${usable}.`)
      : fail("The JWKS holds no usable public signing key.", ADVICE);
  } catch (error) {
    // Only fetch's own errors, which say no more than "fetch failed", have a cause.
    const reason = error instanceof Error ? (error.cause ?? error) : error;
    const fault = describeNetworkFault(reason);
    if (fault) return fail(`The JWKS cannot be fetched: ${fault}.`, NETWORK_ADVICE);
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
