import { setImmediate } from "node:timers/promises";
import { Turns } from "../../turns.js";
import type { Ticket } from "./admission.js";
import { LimitError } from "./limits.js";

/** What one reply may really hold. A query's cost can only reckon with the sizes that it states. */
const MAX_FIELDS = 150_000;
const MAX_ROWS = 30_000;

/** Up to these, a reply waits for nobody. The rows are enough for one full page. */
const FEW_FIELDS = 2000;
const FEW_ROWS = 600;

/** A mutation that has run cannot be turned away, so it waits for its turn with fewer rows in hand. */
const FEW_ROWS_OF_A_WRITE = 100;

/** Large replies are built a few at a time. The heap is the whole process's, and so is this. */
const largeReplies = new Turns({ inAll: 2, each: 1 });

/** The fields of the large replies that have given up their turn while they wait for Meta. */
let fieldsSetAside = 0;

/** Counts what one request loads and returns, before it does. */
export class ReplyBudget {
  /** Set once the request has asked for too much. Its whole reply is then this error. */
  refusal: LimitError | undefined;
  #fields = 0;
  #rows = 0;
  #setAside = 0;
  #turn: Promise<() => void> | undefined;
  #hasTurn = false;
  #isReleased = false;
  #loading: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly callerId: string,
    private readonly ticket: Ticket,
  ) {}

  /** Whether the request has needed a turn. */
  get isLarge(): boolean {
    return this.#turn !== undefined || this.#setAside > 0;
  }

  get #fewRows(): number {
    return this.ticket.isWrite ? FEW_ROWS_OF_A_WRITE : FEW_ROWS;
  }

  /** Counts fields that are about to be resolved. If it returns a promise, wait for that first. */
  spend(fields: number): Promise<void> | undefined {
    this.#fields += fields;
    if (this.refusal || this.#fields > MAX_FIELDS) throw this.#refuse();
    return this.#fields > FEW_FIELDS && !this.#hasTurn ? this.#takeTurn() : undefined;
  }

  /** Waits until so many rows may be held in memory. */
  async makeRoom(rows: number): Promise<void> {
    if (rows > this.#fewRows) await this.#takeTurn();
  }

  /** Loads a list of unknown length. `find` must return no more rows than it is told. */
  load<Row>(find: (limit: number) => Promise<Row[]>): Promise<Row[]> {
    // One at a time, or each of many lists could take all the rows that are left.
    const loaded = this.#loading.then(() => this.#load(find));
    this.#loading = loaded.catch(() => undefined);
    return loaded;
  }

  /** Gives up the turn before a wait for Meta. Returns false if too much is set aside already. */
  setAside(): boolean {
    if (!this.#turn) return true;
    const fields = Math.max(this.#fields, 1);
    if (fieldsSetAside - this.#setAside + fields > MAX_FIELDS) return false;
    this.#endTurn(fields);
    return true;
  }

  /** Ends the request's turn, if it has one. Call it once the reply has left the process. */
  release(): void {
    this.#endTurn(0);
    this.#isReleased = true;
  }

  #endTurn(fieldsKept: number): void {
    fieldsSetAside += fieldsKept - this.#setAside;
    this.#setAside = fieldsKept;
    void this.#turn?.then((end) => {
      end();
    });
    this.#turn = undefined;
    this.#hasTurn = false;
  }

  async #load<Row>(find: (limit: number) => Promise<Row[]>): Promise<Row[]> {
    for (;;) {
      if (this.refusal) throw this.refusal;
      const hadTurn = this.#hasTurn;
      const room = Math.max(0, (hadTurn ? MAX_ROWS : this.#fewRows) - this.#rows);
      const rows = await find(room + 1);
      if (rows.length <= room) {
        this.#rows += rows.length;
        return rows;
      }
      if (hadTurn) throw this.#refuse();
      // They are loaded again afterwards, and must not be kept while it waits.
      rows.length = 0;
      await this.#takeTurn();
    }
  }

  async #takeTurn(): Promise<void> {
    // A field may still be resolving after a sibling's error has ended the request.
    if (this.#isReleased) throw this.#refuse();
    if (!this.#turn && !this.ticket.isWrite) this.ticket.moveToQueue(this.#rows);
    if (this.ticket.isRefused) throw this.#refuse();
    // Other requests get the event loop between two large replies.
    await (this.#turn ??= largeReplies.take(this.callerId).then((end) => setImmediate(end)));
    this.#hasTurn = true;
  }

  #refuse(): LimitError {
    return (this.refusal ??= new LimitError(
      "LIMIT_EXCEEDED",
      `The reply would hold more than ${MAX_FIELDS} fields or ${MAX_ROWS} stored rows. Ask for less at a time. Mutations that have run stay in effect.`,
      // graphql-js passes on an error that has a path, instead of wrapping it for each field.
      [],
    ));
  }
}
