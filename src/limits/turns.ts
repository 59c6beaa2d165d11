export interface TurnLimits {
  /** How many turns may be held at once. */
  inAll: number;
  /** How many of them one owner may hold. */
  each: number;
  /** How long to wait for one. Default: until it comes. */
  patienceMs?: number;
}

interface Owner {
  held: number;
  waiting: Set<() => void>;
}

/** Shares out something scarce, so that an owner with a long queue holds up only themselves. */
export class Turns {
  #held = 0;
  /** Those who were served longest ago come first. */
  readonly #owners = new Map<string, Owner>();

  constructor(private readonly limits: TurnLimits) {}

  /** Waits for a turn, and returns the function that ends it. Call that once. */
  take(name: string): Promise<() => void> {
    const owner = this.#owners.get(name) ?? { held: 0, waiting: new Set() };
    this.#owners.set(name, owner);
    return new Promise((resolve, reject) => {
      const { patienceMs } = this.limits;
      const giveUp = (): void => {
        owner.waiting.delete(begin);
        reject(new Error("The work ahead of this did not finish in time."));
      };
      const timer = patienceMs === undefined ? undefined : setTimeout(giveUp, patienceMs);
      const begin = (): void => {
        clearTimeout(timer);
        resolve(() => {
          owner.held--;
          this.#held--;
          this.#serve();
        });
      };
      owner.waiting.add(begin);
      this.#serve();
    });
  }

  /** Does `work` in a turn. */
  async run<T>(name: string, work: () => Promise<T>): Promise<T> {
    const end = await this.take(name);
    try {
      return await work();
    } finally {
      end();
    }
  }

  #serve(): void {
    for (const [name, owner] of this.#owners) {
      const [begin] = owner.waiting;
      if (!begin && owner.held === 0) this.#owners.delete(name);
      if (!begin || owner.held >= this.limits.each || this.#held >= this.limits.inAll) continue;
      owner.waiting.delete(begin);
      owner.held++;
      this.#held++;
      this.#owners.delete(name);
      this.#owners.set(name, owner);
      begin();
    }
  }
}
