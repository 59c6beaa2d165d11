import type { EntityManager } from "typeorm";
import type { KeyRing } from "../sealing/key-ring.js";
import { Accounts } from "./accounts.js";
import { ApiKeys } from "./api-keys.js";
import { AppUsages } from "./app-usages.js";
import { AbsentAssets } from "./assets/absent-assets.js";
import { Accesses } from "./assets/accesses.js";
import { AssetDirectory } from "./assets/asset-directory.js";
import { Assets } from "./assets/assets.js";
import { Permissions } from "./assets/permissions.js";
import { AuditLog } from "./audit/audit-log.js";
import { AuditSearch } from "./audit/audit-search.js";
import { AuditPartitions } from "./audit/partitions.js";
import { RefusedCalls } from "./audit/refused-calls.js";
import { CallCounts } from "./call-counts.js";
import { endStalledBackends } from "./database/connection-guard.js";
import { ClientCodes } from "./devices/client-codes.js";
import { Clients } from "./devices/clients.js";
import { Events } from "./events.js";
import { Jobs } from "./jobs.js";
import { Deletions } from "./leave/deletions.js";
import { Links } from "./login/links.js";
import { LoginStates } from "./login/login-states.js";
import { Grants } from "./pages/grants.js";
import { PageHealth } from "./pages/page-health.js";
import { Pages } from "./pages/pages.js";
import { Pauses } from "./pauses.js";
import { prune } from "./prune.js";
import { PreviousTokens } from "./renew/previous-tokens.js";
import { RenewalLeases } from "./renew/renewal-leases.js";
import { Users } from "./users.js";
import { AccountFigures } from "./watch/account-figures.js";
import type { Outlook } from "./watch/account-filter.js";
import { AccountSearch } from "./watch/account-search.js";
import { type Census, takeCensus } from "./watch/census.js";
import { CheckSchedule } from "./watch/check-schedule.js";
import { DoubtedTokens } from "./watch/doubted-tokens.js";
import { SharedChecks } from "./watch/shared-checks.js";

/**
 * Everything that the use cases keep. Secrets go in as plain text and are sealed or hashed here,
 * so no caller can forget to.
 *
 * To rule out deadlocks, a transaction locks in this order: the person, users by id, accounts, Pages
 * by id, then a link. An account's grants and assets are written only under its lock.
 */
export class Store {
  readonly absentAssets: AbsentAssets;
  readonly accesses: Accesses;
  readonly accounts: Accounts;
  readonly accountFigures: AccountFigures;
  readonly accountSearch: AccountSearch;
  readonly apiKeys: ApiKeys;
  readonly appUsages: AppUsages;
  readonly assetDirectory: AssetDirectory;
  readonly assets: Assets;
  readonly auditLog: AuditLog;
  readonly auditPartitions: AuditPartitions;
  readonly auditSearch: AuditSearch;
  readonly callCounts: CallCounts;
  readonly checkSchedule: CheckSchedule;
  readonly clients: Clients;
  readonly clientCodes: ClientCodes;
  readonly deletions: Deletions;
  readonly doubtedTokens: DoubtedTokens;
  readonly events: Events;
  readonly grants: Grants;
  readonly jobs: Jobs;
  readonly links: Links;
  readonly loginStates: LoginStates;
  readonly pageHealth: PageHealth;
  readonly pages: Pages;
  readonly pauses: Pauses;
  readonly permissions: Permissions;
  readonly previousTokens: PreviousTokens;
  readonly refusedCalls: RefusedCalls;
  readonly renewalLeases: RenewalLeases;
  readonly sharedChecks: SharedChecks;
  readonly users: Users;

  constructor(
    private readonly manager: EntityManager,
    private readonly keyRing: KeyRing,
  ) {
    this.absentAssets = new AbsentAssets(manager);
    this.accesses = new Accesses(manager);
    this.accounts = new Accounts(manager, keyRing);
    this.accountFigures = new AccountFigures(manager);
    this.accountSearch = new AccountSearch(manager);
    this.apiKeys = new ApiKeys(manager);
    this.appUsages = new AppUsages(manager);
    this.assetDirectory = new AssetDirectory(manager);
    this.assets = new Assets(manager);
    this.auditLog = new AuditLog(manager);
    this.auditPartitions = new AuditPartitions(manager);
    this.auditSearch = new AuditSearch(manager);
    this.callCounts = new CallCounts(manager);
    this.checkSchedule = new CheckSchedule(manager);
    this.clients = new Clients(manager, keyRing);
    this.clientCodes = new ClientCodes(manager);
    this.deletions = new Deletions(manager);
    this.doubtedTokens = new DoubtedTokens(manager);
    this.events = new Events(manager);
    this.grants = new Grants(manager, keyRing);
    this.jobs = new Jobs(manager);
    this.links = new Links(manager);
    this.loginStates = new LoginStates(manager);
    this.pageHealth = new PageHealth(manager);
    this.pages = new Pages(manager);
    this.pauses = new Pauses(manager);
    this.permissions = new Permissions(manager);
    this.previousTokens = new PreviousTokens(manager, keyRing);
    this.refusedCalls = new RefusedCalls(manager);
    this.renewalLeases = new RenewalLeases(manager);
    this.sharedChecks = new SharedChecks(manager);
    this.users = new Users(manager);
  }

  /** Commits what `work` writes, unless it throws. Use cases reach this through `inTransaction`. */
  async transaction<T>(work: (store: Store) => Promise<T>): Promise<T> {
    const [result, { events }] = await this.manager.transaction(async (manager) => {
      const store = new Store(manager, this.keyRing);
      return [await work(store), store] as const;
    });
    // The events are safe in their table. If this fails, the next sweep finds them.
    if (events.hasAdded) await this.jobs.sweep("deliver_events").catch(() => undefined);
    return result;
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

  /** Deletes one batch of what is of no further use. Returns whether there may be more. */
  prune(now: Date, auditRetentionMs: number): Promise<boolean> {
    return prune(this.manager, now, auditRetentionMs);
  }

  endStalledBackends(): Promise<number> {
    return endStalledBackends(this.manager);
  }

  census(outlook: Outlook): Promise<Census> {
    return takeCensus(this.manager, outlook);
  }

  /** Throws unless the database takes writes. Even reading a token needs one, for its audit record. */
  async requireWritable(): Promise<void> {
    await this.manager.query("DELETE FROM key_checks WHERE false");
  }

  /** The time by the database's clock. */
  async now(): Promise<Date> {
    const [{ now }] = await this.manager.query<[{ now: Date }]>("SELECT clock_timestamp() AS now");
    return now;
  }
}
