import type { Service } from "../auth/caller.js";
import type { AuditEntry, AuditOutcome } from "../store/audit/audit-log.js";
import { redact } from "../telemetry/redact.js";
import { auditAlone } from "../tokens/audit.js";
import type { Dependencies } from "../tokens/dependencies.js";
import {
  CALLED,
  getTokenForCall,
  type TokenChoice,
  type TokenForCall,
} from "../tokens/serve/get-token-for-call.js";
import type { Refusal } from "./refusal.js";
import { routeOf, segmentsOf } from "./request/path.js";

const LONGEST_TARGET = 255;

/** These come of an overload, and a new record for each would only add to it. */
const NOT_WORTH_A_RECORD = new Set(["SERVICE_UNAVAILABLE", "CALLER_LEFT", "INTERNAL_SERVER_ERROR"]);

interface Described {
  method: string;
  path: string;
}

/**
 * What is known of one request, for its log line and the audit log. A call is recorded as OK before it is
 * sent, so that none can go unrecorded. If it then ends otherwise, its record is replaced.
 */
export class Trail {
  caller: Service | undefined;
  target: Described | undefined;
  /** The records of the present try that still say OK. */
  readonly #open = new Set<string>();
  #acting: Dependencies | undefined;

  constructor(
    private readonly base: Dependencies,
    readonly requestId: string,
  ) {}

  /** The dependencies, acting for the caller once that is known. */
  get deps(): Dependencies {
    const { base, caller: actor, requestId } = this;
    return actor ? (this.#acting ??= { ...base, origin: { actor, requestId } }) : base;
  }

  /** Chooses the token for a call or an item, and commits its record. */
  async open(choice: TokenChoice, target: Described): Promise<TokenForCall> {
    const call = { target: describe(target), method: target.method, edge: edgeOf(target.path) };
    const token = await getTokenForCall(this.deps, choice, call);
    this.#open.add(token.recordId);
    return token;
  }

  /** Leaves the records so far as they are, whatever comes of another try. */
  close(): void {
    this.#open.clear();
  }

  /** Records how some calls have failed. */
  async fail(outcomes: AuditOutcome[]): Promise<void> {
    const changes = outcomes.filter(({ id }) => this.#open.delete(id));
    const { store, clock } = this.base;
    if (changes.length > 0) await this.#quietly(store.auditLog.replaceOutcomes(changes, clock()));
  }

  /** Records that the whole request has failed. */
  async refuse(refusal: Refusal): Promise<void> {
    if (this.#open.size > 0) await this.failOpen(refusal);
    else if (this.target) await this.refuseUnopened([{ target: this.target, refusal }]);
  }

  failOpen({ code }: Refusal): Promise<void> {
    return this.fail([...this.#open].map((id) => ({ id, outcome: code })));
  }

  /** Records calls that were refused before they had a token. */
  async refuseUnopened(refused: { target: Described; refusal: Refusal }[]): Promise<void> {
    const entries = refused
      .filter(({ refusal }) => !NOT_WORTH_A_RECORD.has(refusal.code))
      .map(({ target, refusal: { code, details } }): AuditEntry => ({
        action: CALLED,
        outcome: code,
        ...details.owner,
        // A data deletion finds records by their user, so one without a user must name nobody.
        target: details.owner ? describe(target) : describe(target).replace(/\d{5,}/g, "{id}"),
      }));
    if (this.caller) await this.#quietly(auditAlone(this.deps, entries));
  }

  /** The caller must still get the answer, which may be that a write has failed. */
  async #quietly(writing: Promise<void>): Promise<void> {
    await writing.catch((error: unknown) => {
      this.base.logger.error(
        { requestId: this.requestId, error },
        "A failure could not be audited.",
      );
    });
  }
}

/** The edge that shows a call's job. An upload's bytes must go with the token that began it, and so count as that call. */
function edgeOf(path: string): string | undefined {
  const [object, edge = ""] = segmentsOf(path);
  if (routeOf(path) === "upload host") return object === "video-upload" ? "video_reels" : "media";
  return object === undefined ? undefined : edge;
}

/** How the audit log names a call. A token that was pasted into its path is blanked. */
function describe({ method, path }: Described): string {
  const segments = path
    .split("/")
    .map((segment) => (/^[\d_]*$/.test(segment) ? segment : redact(segment)));
  return `${method} ${segments.join("/")}`.slice(0, LONGEST_TARGET);
}
