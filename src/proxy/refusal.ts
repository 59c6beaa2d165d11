import { AccessError } from "../auth/caller.js";
import { MetaError, type MetaErrorDetails } from "../meta-error.js";

/** The HTTP status and Graph's code and subcode for each refusal. SDKs decide by the code what to do. */
const GRAPH_FORMS = {
  UNAUTHENTICATED: [401, 190],
  FORBIDDEN: [403, 10],
  INVALID_INPUT: [400, 100],
  NOT_PROXIED: [400, 100],
  AMBIGUOUS_ACCOUNT: [400, 100],
  TOO_LARGE: [413, 100],
  NOT_CONNECTED: [400, 190],
  TOKEN_EXPIRED: [400, 190, 463],
  TOKEN_REVOKED: [400, 190],
  ACCOUNT_CHECKPOINT: [400, 190, 459],
  RATE_LIMITED: [429, 4],
  APP_MISCONFIGURED: [400, 101],
  SERVICE_UNAVAILABLE: [503, 2],
  META_UNAVAILABLE: [502, 2],
  REPLY_WITHHELD: [502, 1],
  OUTCOME_UNKNOWN: [502, 1],
  INTERNAL_SERVER_ERROR: [500, 1],
  CALLER_LEFT: [499, 1],
} satisfies Record<string, [status: number, code: number, subcode?: number]>;

type RefusalCode = keyof typeof GRAPH_FORMS;

/** The codes after which an SDK may safely send the call again. */
const TRANSIENT = new Set([2, 4]);

/** The API's own messages name arguments that a caller of the proxy does not have. */
const REWORDED = new Map([
  [
    "AMBIGUOUS_ACCOUNT",
    "Several accounts or apps fit this stand-in. Name one account, as in <API key>.account.<account id>.",
  ],
  [
    "NOT_CONNECTED",
    "No token is stored for this stand-in. A Page needs an admin's login and fetchPageTokens or chooseAssets, and another asset needs chooseAssets.",
  ],
]);

/** An answer of the proxy's own. Its message never quotes the request. */
export class Refusal extends Error {
  override readonly name = "Refusal";

  constructor(
    readonly code: RefusalCode,
    message: string,
    readonly details: Pick<MetaErrorDetails, "retryAt" | "owner"> & { status?: number } = {},
  ) {
    super(message);
  }

  get status(): number {
    return this.details.status ?? GRAPH_FORMS[this.code][0];
  }

  /** The refusal in the envelope of Graph's own errors. */
  toJson(requestId: string): string {
    const [, code, subcode] = GRAPH_FORMS[this.code];
    return JSON.stringify({
      error: {
        message: `Tokenkeep: ${this.message.replace("retryAt", "the time in Retry-After")}`,
        type: "OAuthException",
        code,
        error_subcode: subcode,
        is_transient: TRANSIENT.has(code),
        fbtrace_id: requestId,
        tokenkeep_code: this.code,
      },
    });
  }

  /** The refusal for an expected failure, or undefined for a fault. */
  static of(error: unknown): Refusal | undefined {
    if (error instanceof Refusal) return error;
    if (error instanceof AccessError) return new Refusal(error.code, error.message);
    if (!(error instanceof MetaError) || !isRefusalCode(error.code)) return undefined;
    const message = REWORDED.get(error.code) ?? error.message;
    return new Refusal(error.code, message, {
      retryAt: error.details.retryAt,
      owner: error.details.owner,
    });
  }
}

function isRefusalCode(code: string): code is RefusalCode {
  return code in GRAPH_FORMS;
}

export const malformed = (message: string): Refusal => new Refusal("INVALID_INPUT", message);

export const notProxied = (what: string): Refusal =>
  new Refusal("NOT_PROXIED", `The proxy does not pass on ${what}.`);

export function outcomeUnknown(cause: string, status?: number): Refusal {
  return new Refusal(
    "OUTCOME_UNKNOWN",
    `${cause} The call may have taken effect, so look before you send it again.`,
    { status },
  );
}
