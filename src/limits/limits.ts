import { SECOND } from "../clock.js";
import { Shares } from "./shares.js";
import { Turns } from "./turns.js";

const MIB = 1024 * 1024;

/** The fields that one reply may hold. */
export const MAX_REPLY_FIELDS = 150_000;

/** All that the callers and jobs of one process must share. docs/security.md and docs/proxy.md give users these numbers. */
export class Limits {
  /** The GraphQL requests under way. `queue` is for reads that wait to build a large reply. */
  readonly requests = {
    read: new Shares({ inAll: 1000 }),
    write: new Shares({ inAll: 500 }),
    report: new Shares({ inAll: 200 }),
    queue: new Shares({ inAll: 1000 }),
  };

  /** The same requests again, by the person who sent them. */
  readonly requestsOfPersons = new Shares({ inAll: Infinity, each: 200 });

  /** By caller. Each can take a good part of the heap. */
  readonly largeReplies = new Turns({ inAll: 2, each: 1 });

  /** The fields of the large replies that have given up their turn while they wait for Meta. */
  readonly fieldsSetAside = new Shares({ inAll: MAX_REPLY_FIELDS });

  /** By caller. These keep the tokens' connections busy. More would only fill the heap, and stand before single reads. */
  readonly tokenLists = new Turns({ inAll: 8, each: 8, patienceMs: 10 * SECOND });

  /** By route. Strangers can reach a link's routes, so each gets one database connection at most. */
  readonly linkLookUps = new Turns({ inAll: 2, each: 1, patienceMs: 2 * SECOND });

  /** By API key. */
  readonly proxiedCalls = new Shares({ inAll: 512, each: 256 });
  readonly proxiedBytes = new Shares({ inAll: 128 * MIB, each: 64 * MIB });

  /** The proxied requests whose caller is being looked up. */
  readonly proxiedArrivals = new Shares({ inAll: 1024 });

  /** The ways to cut off those whose stand-in is still to come in their body, oldest first. */
  readonly strangersBodies = { awaited: new Set<() => void>(), most: 512 };

  /** By API key. A few wait in the thread that works on long texts, so that it need not wait for us. */
  readonly longTexts = new Turns({ inAll: 4, each: 3 });

  /** While Meta hangs, the gateway's own calls beyond this fail at once instead of piling up. */
  readonly graphCalls = new Shares({ inAll: 512 });

  /** By user. Calls count against a user only once Meta has answered, so few of theirs may be under way. */
  readonly graphBatches = new Turns({ inAll: Infinity, each: 2, patienceMs: 30 * SECOND });

  /** By user. A listing of Pages is held in memory until it is stored. */
  readonly longListings = new Turns({ inAll: 4, each: 1 });

  /** By owner, so that transactions which wait for one locked row cannot fill the pool. */
  readonly transactions = new Turns({ inAll: Infinity, each: 2, patienceMs: 10 * SECOND });

  /** By user. A batch of renewals ends at once, and must leave connections for people's logins. */
  readonly backgroundWrites = new Turns({ inAll: 3, each: 1 });
}
