import type { Writable } from "node:stream";
import { OperatorError } from "../../config/operator-error.js";
import type { AuditEntry } from "../../store/audit/audit-log.js";
import { errorCode } from "../../system-error.js";
import type { ExportLine } from "./format.js";

const CHARACTERS_AT_ONCE = 128 * 1024;

/** Writes lines in batches, each after the releases of its tokens are committed. */
export class ExportOutput {
  #text = "";
  #releases: AuditEntry[] = [];

  constructor(
    private readonly stream: Writable,
    private readonly audit: (releases: AuditEntry[]) => Promise<void>,
  ) {}

  async add(line: ExportLine, release?: AuditEntry): Promise<void> {
    this.#text += `${JSON.stringify(line)}\n`;
    if (release) this.#releases.push(release);
    if (this.#text.length >= CHARACTERS_AT_ONCE) await this.flush();
  }

  /** Resolves once the reader has taken the batch, so nothing piles up behind a slow one. */
  async flush(): Promise<void> {
    await this.audit(this.#releases.splice(0));
    const error = await new Promise((resolve) => this.stream.write(this.#text, resolve));
    this.#text = "";
    if (error) {
      throw new OperatorError(
        `The output takes no more (${errorCode(error) ?? "unknown"}), so the export is incomplete.`,
      );
    }
  }
}
