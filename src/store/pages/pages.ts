import { type EntityManager, In } from "typeorm";
import { Page } from "../entities/page.js";

/** What Meta has said of a Page. A null name or category, or no Instagram field, keeps what is stored. */
export type PageNews = Omit<Page, "instagramAccountId"> & Partial<Page>;

/** Queries on Pages. */
export class Pages {
  constructor(private readonly manager: EntityManager) {}

  withIds(ids: readonly string[]): Promise<Page[]> {
    return this.manager.findBy(Page, { id: In(ids) });
  }

  /** Those of the Pages for which one of the user's accounts has a grant. */
  grantedTo(userId: string, ids: readonly string[]): Promise<Page[]> {
    return this.manager.query(
      `SELECT id, name, category, instagram_account_id AS "instagramAccountId" FROM pages
       WHERE id = ANY($2) AND EXISTS (
         SELECT FROM page_grants
         WHERE page_id = pages.id AND account_id = ANY(ARRAY(SELECT id FROM accounts WHERE user_id = $1)) OFFSET 0)`,
      [userId, ids],
    );
  }

  /** Deletes those of the Pages for which no grant is left. */
  async removeUngranted(ids: string[]): Promise<void> {
    // Locking first lets the second statement see a grant that was being added meanwhile.
    await this.manager.query("SELECT FROM pages WHERE id = ANY($1) ORDER BY id FOR UPDATE", [ids]);
    await this.manager.query(
      "DELETE FROM pages WHERE id = ANY($1) AND NOT EXISTS (SELECT FROM page_grants WHERE page_id = pages.id OFFSET 0)",
      [ids],
    );
  }

  /**
   * Creates or renames any number of distinct Pages, and keeps them from being deleted until the
   * transaction ends. Other admins of a stored Page do not wait for this, nor does it wait for them.
   */
  async save(pages: PageNews[]): Promise<void> {
    const json = JSON.stringify(
      pages.map(({ instagramAccountId: instagram, ...page }) => ({
        ...page,
        instagram,
        asked: instagram !== undefined,
      })),
    );
    const ids = pages.map(({ id }) => id);
    const given =
      "json_to_recordset($1) AS given (id text, name text, category text, instagram text, asked boolean)";
    // A Page can be deleted between the two statements.
    for (let held = 0; held < pages.length;) {
      await this.manager.query(
        `INSERT INTO pages (id, name, category, instagram_account_id) SELECT id, name, category, instagram
         FROM ${given}
         WHERE NOT EXISTS (SELECT FROM pages WHERE id = given.id OFFSET 0) ORDER BY id ON CONFLICT DO NOTHING`,
        [json],
      );
      [{ held }] = await this.manager.query<[{ held: number }]>(
        `SELECT count(*)::int AS held FROM (SELECT FROM pages WHERE id = ANY($1) ORDER BY id FOR KEY SHARE) locked`,
        [ids],
      );
    }
    // An upsert finds each row by its key. Told that the table is empty, the planner would run a join in loops.
    await this.manager.query(
      `INSERT INTO pages (id, name, category, instagram_account_id)
       SELECT given.id, latest.* FROM ${given}, LATERAL (
         SELECT latest.* FROM pages p,
           LATERAL (SELECT coalesce(given.name, p.name) AS name, coalesce(given.category, p.category) AS category,
             CASE WHEN asked THEN instagram ELSE p.instagram_account_id END AS instagram) latest
         WHERE p.id = given.id AND (p.name, p.category, p.instagram_account_id) IS DISTINCT FROM (latest.name, latest.category, latest.instagram)
         FOR NO KEY UPDATE OF p SKIP LOCKED) latest
       ON CONFLICT (id) DO UPDATE SET
         name = excluded.name, category = excluded.category, instagram_account_id = excluded.instagram_account_id`,
      [json],
    );
  }
}
