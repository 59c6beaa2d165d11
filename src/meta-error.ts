/** Every kind of expected failure, with what an app should usually do about it. */
const USUAL_ACTION = {
  INVALID_INPUT: "FIX_REQUEST",
  NOT_CONNECTED: "LOG_IN_AGAIN",
  AMBIGUOUS_ACCOUNT: "FIX_REQUEST",
  TOKEN_INVALID: "LOG_IN_AGAIN",
  TOKEN_EXPIRED: "LOG_IN_AGAIN",
  TOKEN_REVOKED: "LOG_IN_AGAIN",
  WRONG_APP: "FIX_REQUEST",
  WRONG_TOKEN_TYPE: "FIX_REQUEST",
  PERMISSION_MISSING: "GRANT_PERMISSION",
  ACCOUNT_CHECKPOINT: "RESOLVE_AT_FACEBOOK",
  CODE_INVALID: "GENERATE_NEW_CODE",
  CODE_EXPIRED: "GENERATE_NEW_CODE",
  CODE_USED: "GENERATE_NEW_CODE",
  REDIRECT_URI_MISMATCH: "FIX_CONFIGURATION",
  LOGIN_STATE_INVALID: "LOG_IN_AGAIN",
  LOGIN_CANCELLED: "LOG_IN_AGAIN",
  RATE_LIMITED: "RETRY_LATER",
  LIMIT_REACHED: "FIX_REQUEST",
  META_UNAVAILABLE: "RETRY_LATER",
  APP_MISCONFIGURED: "FIX_CONFIGURATION",
} as const;

export type MetaErrorCode = keyof typeof USUAL_ACTION;
export type MetaErrorAction = (typeof USUAL_ACTION)[MetaErrorCode];

/** What Meta has said against one token. Unless it names a cause, that is not yet evidence. */
export interface Verdict {
  state: "EXPIRED" | "REVOKED" | "ACTION_REQUIRED";
  reason:
    | "RAN_OUT"
    | "DATA_ACCESS_ENDING"
    | "PASSWORD_CHANGED"
    | "APP_REMOVED"
    | "ROLE_LOST"
    | "CHECKPOINT"
    | "UNEXPLAINED";
  /** Whether the cause also kills the Page tokens that came from this user token. */
  reachesPages: boolean;
}

export interface MetaErrorDetails {
  action?: MetaErrorAction;
  retryAt?: Date;
  missingScopes?: string[];
  missingTasks?: string[];
  graphCode?: number;
  graphSubcode?: number;
  traceId?: string;
  /** Present only when Meta spoke about the token itself. Nothing else may change a status. */
  verdict?: Verdict;
  /** Whose stored token is dead, for the audit log. */
  owner?: { userId: string; accountId: string; pageId?: string };
  /** True for a fault of the app's that other people need not run into. */
  concernsOnePerson?: boolean;
  /** What a further call to Meta could do about this failure. */
  remedy?: "repeat" | "ask-for-less" | "inspect-token";
}

/** An outcome that its caller is meant to hear, as opposed to a fault. */
export abstract class ExpectedFailure extends Error {}

/** An expected failure of an operation. Its message is always our own text: Meta's may quote a token. */
export class MetaError extends ExpectedFailure {
  override readonly name = "MetaError";
  readonly action: MetaErrorAction;

  constructor(
    readonly code: MetaErrorCode,
    message: string,
    readonly details: MetaErrorDetails = {},
  ) {
    super(message);
    this.action = details.action ?? USUAL_ACTION[code];
  }

  /** The same failure with some details changed, and perhaps a message that knows more. */
  with(details: MetaErrorDetails, message: string = this.message): MetaError {
    return new MetaError(this.code, message, { ...this.details, ...details });
  }
}

/** Turns an expected failure into a value, for work that goes on after one. Faults still throw. */
export async function attempt<T>(work: Promise<T>): Promise<T | MetaError> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof MetaError) return error;
    throw error;
  }
}
