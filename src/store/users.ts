import type { EntityManager } from "typeorm";

/** Queries on users. A user has a row for as long as they have an account. */
export class Users {
  constructor(private readonly manager: EntityManager) {}

  /** Queues behind others who add or remove this user's accounts or devices, row or no row. */
  async lock(id: string): Promise<void> {
    await this.manager.query("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", [
      `user ${id}`,
    ]);
  }

  async add(id: string): Promise<void> {
    await this.manager.query("INSERT INTO users (id) VALUES ($1) ON CONFLICT DO NOTHING", [id]);
  }

  /** Removes a locked user, and with them their devices, if their last account has gone. */
  async removeIfUnconnected(id: string): Promise<void> {
    await this.manager.query(
      "DELETE FROM users WHERE id = $1 AND NOT EXISTS (SELECT FROM accounts WHERE user_id = $1)",
      [id],
    );
  }
}
