import { type EntityManager, In } from "typeorm";
import { Page } from "./entities/page.js";

/** Queries on Pages. */
export class Pages {
  constructor(private readonly manager: EntityManager) {}

  withIds(ids: readonly string[]): Promise<Page[]> {
    return this.manager.findBy(Page, { id: In(ids) });
  }

  /** Those of the Pages for which one of the user's accounts has a grant. */
  grantedTo(userId: string, ids: readonly string[]): Promise<Page[]> {
    return this.manager.query(
      `SELECT id, name, category FROM pages
       WHERE id = ANY($2) AND EXISTS (
         SELECT FROM page_grants g JOIN accounts a ON a.id = g.account_id
         WHERE g.page_id = pages.id AND a.user_id = $1)`,
      [userId, ids],
    );
  }

  /** Deletes those of the Pages for which no grant is left. */
  async removeUngranted(ids: string[]): Promise<void> {
    // Locking first lets the second statement see a grant that was being added meanwhile.
    await this.manager.query("SELECT FROM pages WHERE id = ANY($1) ORDER BY id FOR UPDATE", [ids]);
    await this.manager.query(
      "DELETE FROM pages WHERE id = ANY($1) AND NOT EXISTS (SELECT FROM page_grants WHERE page_id = pages.id)",
      [ids],
    );
  }

  /** Creates or renames any number of distinct Pages in one statement, locking them in id order. */
  async save(pages: Page[]): Promise<void> {
    await this.manager.query(
      `INSERT INTO pages (id, name, category)
       SELECT * FROM json_to_recordset($1) AS given (id text, name text, category text) ORDER BY id
       ON CONFLICT (id) DO UPDATE SET
         name = coalesce(excluded.name, pages.name),
         category = coalesce(excluded.category, pages.category)`,
      [JSON.stringify(pages, ["id", "name", "category"])],
    );
  }
}
