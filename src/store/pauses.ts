import { type EntityManager, In, MoreThan } from "typeorm";
import { Pause } from "./entities/pause.js";

/** Queries on the pauses that all replicas keep to. */
export class Pauses {
  constructor(private readonly manager: EntityManager) {}

  /** The end of each of these pauses that is still running. */
  async running(keys: string[], now: Date): Promise<Map<string, Date>> {
    const pauses = await this.manager.findBy(Pause, { key: In(keys), endsAt: MoreThan(now) });
    return new Map(pauses.map(({ key, endsAt }) => [key, endsAt]));
  }

  /** Starts or lengthens pauses. None is ever shortened. */
  async extend(pauses: Map<string, Date>): Promise<void> {
    await this.manager.query(
      `INSERT INTO pauses (key, ends_at) SELECT * FROM unnest($1::text[], $2::timestamptz[]) ORDER BY 1
       ON CONFLICT (key) DO UPDATE SET ends_at = greatest(pauses.ends_at, excluded.ends_at)`,
      [[...pauses.keys()], [...pauses.values()]],
    );
  }
}
