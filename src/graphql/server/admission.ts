/**
 * How many requests of each kind a replica has under way at most. `queue` is for the reads that wait
 * their turn to build a large reply. docs/security.md explains these.
 */
const PLACES = { read: 1000, write: 500, report: 200, queue: 1000 };
const PLACES_FOR_ONE_PERSON = 200;

/** A parsed body can weigh twenty times its bytes, so a large one takes several places. */
const BYTES_FOR_ONE_PLACE = 8 * 1024;
const ROWS_FOR_ONE_PLACE = 100;

/** Counts a replica's requests, so that those past its limits are turned away instead of queueing. */
export class Admission {
  readonly #taken = new Map<string, number>();

  /** A request begins as a read, since checking its credential is one. */
  admit(bodyBytes: number): Ticket {
    return new Ticket(this.#taken, 1 + Math.floor(bodyBytes / BYTES_FOR_ONE_PLACE));
  }
}

/** One request's places. Once it has been refused one, it is refused all. */
export class Ticket {
  isRefused = false;
  #person: string | undefined;

  readonly #held = new Map<string, number>();

  constructor(
    private readonly taken: Map<string, number>,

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

  /** Gives up the place of a read that must wait while it holds so many rows. */
  moveToQueue(rows: number): void {
    const places = this.places + Math.floor(rows / ROWS_FOR_ONE_PLACE);
    this.#hold("queue", PLACES.queue, places);
    if (this.#person) this.#hold(this.#person, PLACES_FOR_ONE_PERSON, places);
    this.#set("read", 0);
  }

  leave(): void {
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
