import type { Socket } from "node:net";
import type { ReportPace } from "./report-pace.js";

/**
 * How many requests of each kind a replica has under way at most. `queue` is for the reads that wait
 * their turn to build a large reply. docs/security.md explains these.
 */
const PLACES = { read: 1000, write: 500, report: 200, queue: 1000 };
const PLACES_FOR_ONE_PERSON = 200;

/** A parsed body can weigh twenty times its bytes, so a large one takes several places. */
const BYTES_FOR_ONE_PLACE = 8 * 1024;
const ROWS_FOR_ONE_PLACE = 100;

/** The caller's, which tells whether they have given up. */
type Connection = Pick<Socket, "destroyed">;

/** Counts a replica's requests, so that those past its limits are turned away instead of queueing. */
export class Admission {
  readonly #taken = new Map<string, number>();

  constructor(private readonly pace: ReportPace) {}

  /** A request begins as a read, since checking its credential is one. */
  admit(bodyBytes: number, connection: Connection): Ticket {
    return new Ticket(
      this.#taken,
      this.pace,
      connection,
      1 + Math.floor(bodyBytes / BYTES_FOR_ONE_PLACE),
    );
  }
}

/** One request's places. Once it has been refused one, it is refused all. */
export class Ticket {
  isRefused = false;
  #person: string | undefined;
  #endReport: (() => void) | undefined;
  readonly #held = new Map<string, number>();

  constructor(
    private readonly taken: Map<string, number>,
    private readonly pace: ReportPace,
    private readonly connection: Connection,
    private readonly places: number,
  ) {
    this.#hold("read", PLACES.read, places);
  }

  get isWrite(): boolean {
    return this.#held.has("write");
  }

  belongsToPerson(userId: string): void {
    this.#person = `person ${userId}`;
    this.#hold(this.#person, PLACES_FOR_ONE_PERSON, this.places);
  }

  /** Gives up the read's place for one of a slower kind, so that slow work cannot crowd reads out. */
  moveTo(lane: "write" | "report"): void {
    this.#hold(lane, PLACES[lane], this.places);
    this.#set("read", 0);
  }

  /** Becomes a report, and waits for its turn. It is refused if the wait is too long for us or for its caller. */
  async awaitReportTurn(callerId: string): Promise<void> {
    this.moveTo("report");
    if (this.isRefused) return;
    this.#endReport ??= await this.pace.take(callerId);
    this.isRefused = !this.#endReport || this.connection.destroyed;
  }

  /** Gives up the place of a read that must wait while it holds so many rows. */
  moveToQueue(rows: number): void {
    const places = this.places + Math.floor(rows / ROWS_FOR_ONE_PLACE);
    this.#hold("queue", PLACES.queue, places);
    if (this.#person) this.#hold(this.#person, PLACES_FOR_ONE_PERSON, places);
    this.#set("read", 0);
  }

  leave(): void {
    this.#endReport?.();
    for (const key of this.#held.keys()) this.#set(key, 0);
  }

  #hold(key: string, limit: number, places: number): void {
    this.isRefused ||= this.#takenByOthers(key) + places > limit;
    if (!this.isRefused) this.#set(key, places);
  }

  #set(key: string, places: number): void {
    setUnlessZero(this.taken, key, this.#takenByOthers(key) + places);
    setUnlessZero(this.#held, key, places);
  }

  #takenByOthers(key: string): number {
    return (this.taken.get(key) ?? 0) - (this.#held.get(key) ?? 0);
  }
}

function setUnlessZero(counts: Map<string, number>, key: string, count: number): void {
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
}
