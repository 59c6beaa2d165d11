import type { EntityManager } from "typeorm";
import type { KeyRing } from "../sealing/key-ring.js";
import { Accounts } from "./accounts.js";
import { ClientCodes } from "./client-codes.js";
import { Clients } from "./clients.js";
import { Grants } from "./grants.js";
import { Pages } from "./pages.js";

/**
 * Everything that the use cases keep. Secrets go in as plain text and are sealed or hashed here,
 * so no caller can forget to.
 *
 * To rule out deadlocks, a transaction locks in this order: the person, the account, then Pages
 * by id. An account's grants are written only under its lock.
 */
export class Store {
  readonly accounts: Accounts;
  readonly clients: Clients;
  readonly clientCodes: ClientCodes;
  readonly grants: Grants;
  readonly pages: Pages;

  constructor(
    private readonly manager: EntityManager,
    private readonly keyRing: KeyRing,
  ) {
    this.accounts = new Accounts(manager, keyRing);
    this.clients = new Clients(manager, keyRing);
    this.clientCodes = new ClientCodes(manager);
    this.grants = new Grants(manager, keyRing);
    this.pages = new Pages(manager);
  }

  /** Commits what `work` writes, unless it throws. Never call Meta from inside. */
  transaction<T>(work: (store: Store) => Promise<T>): Promise<T> {
    return this.manager.transaction((manager) => work(new Store(manager, this.keyRing)));
  }

  /**
   * The version for tokens about to be asked of Meta. Drawing it before the call orders writes by
   * when they began, on all replicas, so a slow request cannot overwrite a later one's result.
   */
  async nextVersion(): Promise<bigint> {
    const [{ version }] = await this.manager.query<[{ version: string }]>(
      "SELECT nextval('token_versions') AS version",
    );
    return BigInt(version);
  }

  /** Throws unless the database answers. */
  async ping(): Promise<void> {
    await this.manager.query("SELECT 1");
  }
}
