import { MAX_REPLY_FIELDS } from "../../limits/limits.js";
import type { Ticket } from "./ticket.js";
import { LimitError } from "./limits.js";

/** With MAX_REPLY_FIELDS, what one reply may really hold. A query's cost can only reckon with the sizes that it states. */
const MAX_ROWS = 30_000;

/** Up to these, a reply waits for nobody. The rows are enough for one full page. */
const FEW_FIELDS = 2000;
const FEW_ROWS = 600;

/** A mutation that has run cannot be turned away, so it waits for its turn with fewer rows in hand. */
const FEW_ROWS_OF_A_WRITE = 100;

/** Counts what one request loads and returns, before it does. */
export class ReplyBudget {
  /** Set once the request has asked for too much. Its whole reply is then this error. */
  refusal: LimitError | undefined;
  #fields = 0;
  #rows = 0;
  #loading: Promise<unknown> = Promise.resolve();

  constructor(private readonly ticket: Ticket) {}

  get #fewRows(): number {
    return this.ticket.isWrite ? FEW_ROWS_OF_A_WRITE : FEW_ROWS;
  }

  /** Counts fields that are about to be resolved. If it returns a promise, wait for that first. */
  spend(fields: number): Promise<void> | undefined {
    this.#fields += fields;
    if (this.refusal || this.#fields > MAX_REPLY_FIELDS) throw this.#refuse();
    return this.#fields > FEW_FIELDS && !this.ticket.hasTurn ? this.#takeTurn() : undefined;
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
    return this.ticket.setAside(this.#fields);
  }

  async #load<Row>(find: (limit: number) => Promise<Row[]>): Promise<Row[]> {
    for (;;) {
      if (this.refusal) throw this.refusal;
      const hadTurn = this.ticket.hasTurn;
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
    if (!(await this.ticket.takeTurn(this.#rows))) throw this.#refuse();
  }

  #refuse(): LimitError {
    return (this.refusal ??= new LimitError(
      "LIMIT_EXCEEDED",
      `The reply would hold more than ${MAX_REPLY_FIELDS} fields or ${MAX_ROWS} stored rows. Ask for less at a time. Mutations that have run stay in effect.`,
      // graphql-js passes on an error that has a path, instead of wrapping it for each field.
      [],
    ));
  }
}
