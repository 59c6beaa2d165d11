import type { Limits } from "../limits/limits.js";
import type { Share } from "../limits/shares.js";
import { Refusal } from "./refusal.js";

/** Each request has this much of its own, so that large ones cannot shut the ordinary ones out. */
const OWN_BYTES = 16 * 1024;

/** What one request holds of the proxy's memory and of its places for calls. */
export class Holding {
  #bytes = 0;
  #memory: Share;
  #place: Share;
  #isReleased = false;
  #owner = "";

  /** All who have not yet shown a credential count as one owner. */
  constructor(private readonly limits: Limits) {
    this.#memory = limits.proxiedBytes.open();
    this.#place = limits.proxiedArrivals.open();
  }

  get owner(): string {
    return this.#owner;
  }

  addBytes(count: number): void {
    if (this.#isReleased) return;
    if (!this.#memory.resize(Math.max(0, this.#bytes + count - OWN_BYTES))) {
      // Its room is given up at once, or all the large calls of one moment would be refused together.
      this.#memory.resize(0);
      throw tooMany();
    }
    this.#bytes += count;
  }

  /** Takes a place among the requests whose caller is not known yet. */
  arrive(): void {
    take(this.#place);
  }

  /** Waits for a stranger's body. That may take long, so the oldest wait is cut off to make room, and no newcomer is refused. */
  async awaitStrangersBody<T>(reading: Promise<T>, cutOff: () => void): Promise<T> {
    const { awaited, most } = this.limits.strangersBodies;
    this.#place.resize(0);
    const [oldest] = awaited.add(cutOff);
    if (awaited.size > most && oldest && awaited.delete(oldest)) oldest();
    const body = await reading.finally(() => awaited.delete(cutOff));
    this.arrive();
    return body;
  }

  /** Takes a place for a call, and counts the memory against this API key from now on. */
  belongsTo(keyId: string): void {
    if (this.#owner) return;
    this.#owner = keyId;
    this.#place.resize(0);
    this.#place = this.limits.proxiedCalls.open(keyId);
    take(this.#place);
    this.#memory.resize(0);
    this.#memory = this.limits.proxiedBytes.open(keyId);
    this.addBytes(0);
  }

  release(): void {
    this.#memory.resize(0);
    this.#place.resize(0);
    this.#isReleased = true;
  }
}

function take(place: Share): void {
  if (!place.resize(1)) throw tooMany();
}

const tooMany = (): Refusal =>
  new Refusal("SERVICE_UNAVAILABLE", "Too many calls are under way. Try again shortly.");
