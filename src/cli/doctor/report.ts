import { OperatorError } from "../../config/operator-error.js";
import { describeError } from "../../telemetry/logger.js";

/** What one check found. The lines after the first give details, or say what to do. */
export interface Diagnosis {
  level: "ok" | "warn" | "FAIL";
  lines: string[];
}

/** All is well. */
export const ok = (...lines: string[]): Diagnosis => ({ level: "ok", lines });

/** The gateway would run, but perhaps not as meant. */
export const warn = (...lines: string[]): Diagnosis => ({ level: "warn", lines });

/** The gateway would not do its job. */
export const fail = (...lines: string[]): Diagnosis => ({ level: "FAIL", lines });

/** What could move a terminal's cursor, forge a line or reorder one. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Prints diagnoses as they are made, and counts them. */
export class DoctorOutput {
  readonly #counts = { ok: 0, warn: 0, FAIL: 0 };

  constructor(private readonly print: (line: string) => void) {}

  get hasFailed(): boolean {
    return this.#counts.FAIL > 0;
  }

  /** A check that throws ends its own section, and no other. */
  async section(
    title: string,
    diagnoses: Iterable<Diagnosis> | AsyncIterable<Diagnosis>,
  ): Promise<void> {
    this.print(title);
    try {
      for await (const diagnosis of diagnoses) this.#add(diagnosis);
    } catch (error) {
      const lines =
        error instanceof OperatorError ? error.message.split("\n") : [describeError(error).message];
      this.#add(fail(...lines, "Fix this, then run doctor again for the remaining checks."));
    }
    this.print("");
  }

  summarise(): void {
    const counts = this.#counts;
    this.print(`${counts.ok} ok, ${counts.warn} to look at, ${counts.FAIL} failed.`);
  }

  #add({ level, lines }: Diagnosis): void {
    this.#counts[level]++;
    for (const [index, line] of lines.entries()) {
      const label = index === 0 ? level : "";
      this.print(`  ${label.padEnd(4)}  ${line.replace(UNPRINTABLE, "\uFFFD")}`);
    }
  }
}
