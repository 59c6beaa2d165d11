import { type Clock, MINUTE } from "../clock.js";

interface Reading {
  appId: string;
  percent: number;
  reportedAt: Date;
}

/** Where readings are kept, so that any replica can show them. */
export interface UsageStore {
  save(reading: Reading): Promise<void>;
}

/** An unchanged figure is written again after this long, to show that it is recent. */
const REWRITE_AFTER = MINUTE;

/** Keeps the latest figure for each app's allowance, for operators to see. No decision depends on it. */
export class UsageLog {
  readonly #written = new Map<string, Reading>();

  constructor(
    private readonly store: UsageStore,
    private readonly clock: Clock,
  ) {}

  async note(appId: string, percent: number): Promise<void> {
    const reading = { appId, percent, reportedAt: this.clock() };
    const last = this.#written.get(appId);
    const age = reading.reportedAt.getTime() - (last?.reportedAt.getTime() ?? 0);
    if (last?.percent === percent && age < REWRITE_AFTER) return;
    this.#written.set(appId, reading);
    await this.store.save(reading);
  }
}
