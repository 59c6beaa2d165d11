import { SECOND } from "../clock.js";
import type { Limits } from "../limits/limits.js";
import type { Dependencies } from "./dependencies.js";

/** A run older than this may have asked Meta before the change that its next caller knows of. */
const JOINABLE_FOR = 2 * SECOND;

interface Run<Result> {
  result: Promise<Result>;
  startedAt: number;
  next?: Promise<Result>;
}

/** Lets a replica's concurrent calls for the same thing share their work: one run goes, and one waits. */
export class SharedRuns<Result> {
  readonly #byReplica = new WeakMap<Limits, Map<string, Run<Result>>>();

  join(
    replica: Pick<Dependencies, "limits" | "clock">,
    key: string,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const now = replica.clock().getTime();
    const running = this.#byReplica.get(replica.limits) ?? new Map<string, Run<Result>>();
    this.#byReplica.set(replica.limits, running);

    const run = running.get(key);
    if (!run) {
      const result = work().finally(() => running.delete(key));
      running.set(key, { result, startedAt: now });
      return result;
    }
    if (now - run.startedAt < JOINABLE_FOR) return run.result;
    const again = (): Promise<Result> => this.join(replica, key, work);
    return (run.next ??= run.result.then(again, again));
  }
}
