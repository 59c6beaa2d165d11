import type { MigrationInterface, QueryRunner } from "typeorm";
import { lockTables } from "./lock-tables.js";

/** Assets other than Pages, the choice among them, the targets of permissions, and keys that must name a user. No row is rewritten. */
export class Assets1798164000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ${lockTables("accounts, page_grants, api_keys", "ACCESS EXCLUSIVE")};
      ALTER TABLE accounts ADD targets_digest text, ADD chosen_asset_ids text[], ADD assets_version bigint;
      ALTER TABLE page_grants ADD withheld_scopes text[] NOT NULL DEFAULT '{}';
      ALTER TABLE api_keys ADD requires_user boolean NOT NULL DEFAULT false;

      CREATE TABLE account_assets (
        account_id uuid NOT NULL REFERENCES accounts ON DELETE CASCADE,
        asset_id text NOT NULL,
        kind text NOT NULL,
        name text,
        lower_name text,
        parent_id text,
        tasks text[] NOT NULL,
        withheld_scopes text[] NOT NULL,
        PRIMARY KEY (account_id, asset_id)
      );
      CREATE INDEX ON account_assets (asset_id, account_id);
      CREATE INDEX ON account_assets (kind, asset_id);

      -- An older replica knows of no choice, and would store every Page that Meta lists.
      CREATE FUNCTION refuse_unchosen_pages() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN
        IF EXISTS (
          SELECT FROM (SELECT account_id, array_agg(page_id) AS ids FROM added GROUP BY account_id) given,
            LATERAL (SELECT chosen_asset_ids AS chosen FROM accounts WHERE id = given.account_id OFFSET 0) owner
          WHERE CASE WHEN chosen IS NOT NULL THEN EXISTS (SELECT unnest(ids) EXCEPT SELECT unnest(chosen)) END
        ) THEN
          RAISE check_violation USING MESSAGE = 'The account has not chosen this Page.';
        END IF;
        RETURN NULL;
      END $$;
      CREATE TRIGGER refuse_unchosen_pages AFTER INSERT ON page_grants REFERENCING NEW TABLE AS added
        FOR EACH STATEMENT EXECUTE FUNCTION refuse_unchosen_pages();
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP FUNCTION refuse_unchosen_pages CASCADE;
      DROP TABLE account_assets;
      ALTER TABLE api_keys DROP requires_user;
      ALTER TABLE page_grants DROP withheld_scopes;
      ALTER TABLE accounts DROP targets_digest, DROP chosen_asset_ids, DROP assets_version;
    `);
  }
}
