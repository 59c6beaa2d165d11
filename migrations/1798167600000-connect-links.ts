import type { MigrationInterface, QueryRunner } from "typeorm";
import { lockTables } from "./lock-tables.js";

/** Links that have no account yet, or none any more, and how the logins through a link ended. No row is rewritten. */
export class ConnectLinks1798167600000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ${lockTables("accounts, reconnect_links", "ACCESS EXCLUSIVE")};
      ALTER TABLE reconnect_links
        ALTER account_id DROP NOT NULL,
        DROP CONSTRAINT reconnect_links_account_id_fkey,
        ADD FOREIGN KEY (account_id) REFERENCES accounts ON DELETE SET NULL,
        ADD kind text NOT NULL DEFAULT 'reconnect', ADD user_id text, ADD app_id text, ADD label text,
        ADD abilities text[], ADD asset_kinds text[], ADD return_url text, ADD revoked_at timestamptz,
        ADD visitor_hash text, ADD made_account boolean NOT NULL DEFAULT false,
        ADD login_version bigint, ADD chosen_version bigint, ADD listed_version bigint;

      CREATE TABLE link_attempts (
        link_id uuid NOT NULL REFERENCES reconnect_links ON DELETE CASCADE,
        hash text NOT NULL,
        version bigint NOT NULL,
        visitor_hash text NOT NULL,
        begun_at timestamptz NOT NULL,
        failure text,
        PRIMARY KEY (link_id, hash)
      );

      -- A link outlives its account only to say that it has gone. A trigger also sees an older replica's deletions.
      CREATE FUNCTION blank_link() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN
        NEW.user_id = NULL;
        NEW.label = NULL;
        NEW.return_url = NULL;
        RETURN NEW;
      END $$;
      CREATE TRIGGER blank_link BEFORE UPDATE OF account_id ON reconnect_links
        FOR EACH ROW WHEN (NEW.account_id IS NULL AND OLD.account_id IS NOT NULL) EXECUTE FUNCTION blank_link();
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP FUNCTION blank_link CASCADE;
      DROP TABLE link_attempts;
      DELETE FROM reconnect_links WHERE account_id IS NULL OR kind <> 'reconnect';
      ALTER TABLE reconnect_links
        DROP kind, DROP user_id, DROP app_id, DROP label, DROP abilities, DROP asset_kinds, DROP return_url,
        DROP revoked_at, DROP visitor_hash, DROP made_account, DROP login_version, DROP chosen_version, DROP listed_version,
        DROP CONSTRAINT reconnect_links_account_id_fkey,
        ADD FOREIGN KEY (account_id) REFERENCES accounts ON DELETE CASCADE,
        ALTER account_id SET NOT NULL;
    `);
  }
}
