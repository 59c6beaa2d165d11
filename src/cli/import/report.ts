import { SECOND } from "../../clock.js";
import type { Place } from "./row.js";

/** What became of a row that did not fail. In a dry run, what would have. */
export type Outcome = "imported" | "kept";

const PROGRESS_EVERY = 5 * SECOND;

/** Tells the operator how an import goes. It holds counts only, so it does not grow with the file. */
export class ImportSummary {
  private readonly counts = { imported: 0, kept: 0, failed: 0, passedOver: 0 };
  private readonly reasonsGiven = new Set<string>();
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

  /** A file in which every row was passed over is unlikely to be what was meant. */
  get hasFailures(): boolean {
    const { imported, kept, failed, passedOver } = this.counts;
    return failed > 0 || (passedOver > 0 && imported + kept === 0);
  }

  count(outcome: Outcome): void {
    this.counts[outcome]++;
  }

  fail(place: Place, cause: string): void {
    this.counts.failed++;
    this.say(`Line ${position(place)}: ${cause}`);
  }

  /** Gives each reason once, since most of a table of logins may be other providers'. */
  passOver(place: Place, reason: string): void {
    this.counts.passedOver++;
    if (this.reasonsGiven.has(reason)) return;
    this.reasonsGiven.add(reason);
    this.say(`Passing over line ${position(place)}, and any like it, because ${reason}.`);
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
    const { imported, kept, failed, passedOver } = this.counts;
    const others = passedOver > 0 ? `, ${passedOver} passed over` : "";
    return `${imported} ${this.dryRun ? "to import" : "imported"}, ${kept} kept, ${failed} failed${others}.`;
  }
}

export function position({ line, item, token }: Place): string {
  return [line, item && `item ${item}`, token && `token ${token}`].filter(Boolean).join(", ");
}
