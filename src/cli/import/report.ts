import { SECOND } from "../../clock.js";

/** What became of a row that did not fail. In a dry run, what would have. */
export type Outcome = "imported" | "kept";

const PROGRESS_EVERY = 5 * SECOND;

/** Tells the operator how an import goes. It holds counts only, so it does not grow with the file. */
export class Report {
  private readonly counts = { imported: 0, kept: 0, failed: 0 };
  private announcedWait = 0;
  private readonly timer = setInterval(() => {
    this.say(`So far: ${this.tally()}`);
  }, PROGRESS_EVERY);

  constructor(
    private readonly output: NodeJS.WritableStream,
    private readonly dryRun: boolean,
  ) {}

  readonly say = (message: string): void => {
    this.output.write(`${message}\n`);
  };

  get hasFailures(): boolean {
    return this.counts.failed > 0;
  }

  count(outcome: Outcome): void {
    this.counts[outcome]++;
  }

  fail(line: number, cause: string): void {
    this.counts.failed++;
    this.say(`Line ${line}: ${cause}`);
  }

  /** Says so once, however many rows are waiting. */
  waitingUntil(end: Date): void {
    if (end.getTime() <= this.announcedWait) return;
    this.announcedWait = end.getTime() + SECOND;
    this.say(`Waiting until ${end.toISOString()}, to stay within Meta's rate limits.`);
  }

  /** Ends the progress lines with a summary. */
  close(): void {
    clearInterval(this.timer);
    this.say(`${this.dryRun ? "Dry run, no token stored" : "In all"}: ${this.tally()}`);
  }

  private tally(): string {
    const { imported, kept, failed } = this.counts;
    return `${imported} ${this.dryRun ? "to import" : "imported"}, ${kept} kept, ${failed} failed.`;
  }
}
