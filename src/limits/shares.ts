/** One holder's part of some `Shares`. It begins empty. */
export interface Share {
  /** Returns false, and changes nothing, if growing to this amount would pass a limit. */
  resize: (amount: number) => boolean;
}

/** An amount of which each owner may hold only a part. Unlike `Turns`, nobody waits for it. */
export class Shares {
  #total = 0;
  readonly #byOwner = new Map<string, number>();

  constructor(private readonly limits: { inAll: number; each?: number }) {}

  open(owner = ""): Share {
    let held = 0;
    return {
      resize: (amount) => {
        const isGranted = this.#add(owner, amount - held);
        if (isGranted) held = amount;
        return isGranted;
      },
    };
  }

  #add(owner: string, amount: number): boolean {
    const { inAll, each = inAll } = this.limits;
    const held = (this.#byOwner.get(owner) ?? 0) + amount;
    if (amount > 0 && (held > each || this.#total + amount > inAll)) return false;
    this.#total += amount;
    if (held > 0) this.#byOwner.set(owner, held);
    else this.#byOwner.delete(owner);
    return true;
  }
}
