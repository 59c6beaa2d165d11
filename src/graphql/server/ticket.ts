import { setImmediate } from "node:timers/promises";
import type { Caller } from "../../auth/caller.js";
import type { Limits } from "../../limits/limits.js";
import type { Share } from "../../limits/shares.js";
import type { Outline } from "./outline.js";

/** A parsed body can weigh twenty times its bytes, so a large one takes several places. */
const BYTES_FOR_ONE_PLACE = 8 * 1024;
const ROWS_FOR_ONE_PLACE = 100;

/** Each alias can be a read of its own, which takes kilobytes while it waits for the database. */
const ALIASES_FOR_ONE_PLACE = 10;

type Pool = keyof Limits["requests"];

/** All that one request holds of the replica's limits. Once it has been refused a place, it is refused all. */
export class Ticket {
  #isRefused = false;
  #pool: Pool = "read";
  #callerName = "";
  #place: Share;
  #ofPerson: Share | undefined;
  #asReport: Share | undefined;
  #turn: Promise<() => void> | undefined;
  #hasTurn = false;
  #setAside: Share | undefined;
  #hasLeft = false;
  #places: number;

  /** A request begins as a read, since checking its credential is one. */
  constructor(
    private readonly limits: Limits,
    private readonly bodyBytes: number,
  ) {
    this.#places = placesFor(bodyBytes, 0);
    this.#place = limits.requests.read.open();
    this.#hold(this.#place, this.#places);
  }

  get isRefused(): boolean {
    return this.#isRefused;
  }

  get isWrite(): boolean {
    return this.#pool === "write";
  }

  /** Whether it may build a large reply now. */
  get hasTurn(): boolean {
    return this.#hasTurn;
  }

  /** Whether it has needed a turn. */
  get isLarge(): boolean {
    return this.#turn !== undefined || this.#setAside !== undefined;
  }

  belongsTo({ kind, id }: Caller): void {
    this.#callerName = `${kind} ${id}`;
    if (kind !== "person") return;
    this.#ofPerson = this.limits.requestsOfPersons.open(id);
    this.#hold(this.#ofPerson, this.#places);
  }

  /** Takes the places that its operation needs. */
  begin({ pool, size }: Outline): void {
    this.#places = placesFor(this.bodyBytes, size.aliases);
    this.#moveTo(pool, this.#places);
  }

  /** Waits for the turn to build a large reply, while it holds so many rows. Returns false if it may not. */
  async takeTurn(rows: number): Promise<boolean> {
    // A field may still be resolving after a sibling's error has ended the request.
    if (this.#hasLeft) return false;
    // A mutation that has run cannot be turned away.
    if (!this.#turn && !this.isWrite)
      this.#moveTo("queue", this.#places + Math.floor(rows / ROWS_FOR_ONE_PLACE));
    if (this.#isRefused) return false;
    // Other requests get the event loop between two large replies.
    await (this.#turn ??= this.limits.largeReplies
      .take(this.#callerName)
      .then((end) => setImmediate(end)));
    this.#hasTurn = true;
    return true;
  }

  /** Gives up the turn before a wait for Meta. Returns false if too many fields are set aside already. */
  setAside(fields: number): boolean {
    if (!this.#turn) return true;
    if (!(this.#setAside ??= this.limits.fieldsSetAside.open()).resize(fields)) return false;
    this.#endTurn();
    return true;
  }

  /** Gives back its places, once the reply is built. */
  leave(): void {
    this.#hasLeft = true;
    this.#place.resize(0);
    this.#ofPerson?.resize(0);
    this.#asReport?.resize(0);
  }

  /** Gives back the rest, once the reply has left the process. */
  release(): void {
    this.#endTurn();
    this.#setAside?.resize(0);
  }

  /** Gives up the read's place for one of a slower kind, so that slow work cannot crowd reads out. */
  #moveTo(pool: Pool, places: number): void {
    if (pool !== this.#pool) {
      // A report keeps its place while it queues, or reports could fill the queue.
      if (this.#pool === "report") this.#asReport = this.#place;
      else this.#place.resize(0);
      [this.#pool, this.#place] = [pool, this.limits.requests[pool].open()];
    }
    this.#hold(this.#place, places);
    if (this.#ofPerson) this.#hold(this.#ofPerson, places);
  }

  #endTurn(): void {
    void this.#turn?.then((end) => {
      end();
    });
    this.#turn = undefined;
    this.#hasTurn = false;
  }

  #hold(share: Share, places: number): void {
    this.#isRefused ||= !share.resize(places);
  }
}

function placesFor(bodyBytes: number, aliases: number): number {
  return (
    1 + Math.floor(bodyBytes / BYTES_FOR_ONE_PLACE) + Math.floor(aliases / ALIASES_FOR_ONE_PLACE)
  );
}
