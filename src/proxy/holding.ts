import type { Limits } from "../limits/limits.js";
import type { Share } from "../limits/shares.js";
import { Refusal } from "./refusal.js";

/** Each request has this much of its own, so that large ones cannot shut the ordinary ones out. */
const OWN_BYTES = 16 * 1024;

/** What one request holds of the proxy's memory and of its places for calls. */
export class Holding {
  #bytes = 0;
  #memory: Share;
  #place: Share | undefined;
  #isReleased = false;
  #owner = "";

  /** All who have not yet shown a credential count as one owner. */
  constructor(private readonly limits: Limits) {
    this.#memory = limits.proxiedBytes.open();
  }

  get owner(): string {
    return this.#owner;
  }

  addBytes(count: number): void {
    if (this.#isReleased) return;
    grow(this.#memory, Math.max(0, this.#bytes + count - OWN_BYTES));
    this.#bytes += count;
  }

  /** Takes a place to wait in, until the body shows who is calling. */
  belongsToStranger(): void {
    grow((this.#place = this.limits.proxiedStrangers.open()), 1);
  }

  /** Takes a place for a call, and counts the memory against this API key from now on. */
  belongsTo(keyId: string): void {
    if (this.#owner) return;
    this.#owner = keyId;
    this.#place?.resize(0);
    this.#place = this.limits.proxiedCalls.open(keyId);
    grow(this.#place, 1);
    this.#memory.resize(0);
    this.#memory = this.limits.proxiedBytes.open(keyId);
    this.addBytes(0);
  }

  release(): void {
    this.#memory.resize(0);
    this.#place?.resize(0);
    this.#isReleased = true;
  }
}

function grow(share: Share, amount: number): void {
  if (!share.resize(amount))
    throw new Refusal("SERVICE_UNAVAILABLE", "Too many calls are under way. Try again shortly.");
}
