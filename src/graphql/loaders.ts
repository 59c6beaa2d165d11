import DataLoader from "dataloader";
import { groupBy } from "../lists.js";
import type { Asset } from "../meta/asset-kinds.js";
import type {
  Access,
  AccountRange,
  HolderRange,
  InRange,
  SomeAssets,
  Subject,
} from "../store/assets/accesses.js";
import type { Account } from "../store/entities/account.js";
import type { ApiKey } from "../store/entities/api-key.js";
import type { Client } from "../store/entities/client.js";
import type { Page } from "../store/entities/page.js";
import type { AdminRange, Grant, GrantRange } from "../store/pages/grants.js";
import type { Health } from "../store/pages/page-health.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { type Diagnosis, diagnose } from "../tokens/problems/diagnose.js";
import type { ReplyBudget } from "./server/reply-budget.js";

// Loaders batch but do not cache: a request's second mutation must see what its first one wrote.
const BATCH_ONLY = { cache: false };

/** One request's DataLoaders, each made at its first use. They load; resolvers authorise. */
export class Loaders {
  #account?: DataLoader<string, Account | undefined>;
  #accountsOfUser?: DataLoader<string, Account[]>;
  #client?: DataLoader<string, Client | undefined>;
  #clientsOfUser?: DataLoader<string, Client[]>;
  #page?: DataLoader<string, Page | undefined>;
  #grants?: DataLoader<GrantRange, Grant[]>;
  #admins?: DataLoader<AdminRange, Grant[]>;
  #asset?: DataLoader<string, Asset | undefined>;
  #accesses?: DataLoader<AccountRange, Access[]>;
  #holders?: DataLoader<HolderRange, Access[]>;
  #health?: DataLoader<string, Health>;
  #problems?: DataLoader<Subject, Diagnosis[]>;
  #heldAlone?: DataLoader<string, SomeAssets[]>;
  #apiKey?: DataLoader<string, ApiKey | undefined>;

  constructor(
    private readonly deps: Pick<Dependencies, "reads" | "reports" | "clock" | "policy">,
    private readonly budget: ReplyBudget,
  ) {}

  get account(): DataLoader<string, Account | undefined> {
    return (this.#account ??= byId((ids) => this.deps.reads.accounts.withIds(ids)));
  }

  get accountsOfUser(): DataLoader<string, Account[]> {
    return (this.#accountsOfUser ??= byUser((ids) =>
      this.budget.load((limit) => this.deps.reads.accounts.ofUsers(ids, limit)),
    ));
  }

  get client(): DataLoader<string, Client | undefined> {
    return (this.#client ??= byId((ids) => this.deps.reads.clients.withIds(ids)));
  }

  get clientsOfUser(): DataLoader<string, Client[]> {
    return (this.#clientsOfUser ??= byUser((ids) =>
      this.budget.load((limit) => this.deps.reads.clients.ofUsers(ids, limit)),
    ));
  }

  /** All Pages, or only those granted to one user. A request has one caller, and so one choice. */
  page(grantedTo: string | undefined): DataLoader<string, Page | undefined> {
    const { pages } = this.deps.reads;
    return (this.#page ??= byId((ids) =>
      grantedTo === undefined ? pages.withIds(ids) : pages.grantedTo(grantedTo, ids),
    ));
  }

  get grants(): DataLoader<GrantRange, Grant[]> {
    return (this.#grants ??= byRange((ranges) =>
      this.budget.load((limit) => this.deps.reads.grants.inRanges(ranges, limit)),
    ));
  }

  get admins(): DataLoader<AdminRange, Grant[]> {
    return (this.#admins ??= byRange((ranges) =>
      this.budget.load((limit) => this.deps.reports.grants.ofAdmins(ranges, limit)),
    ));
  }

  /** As `page`. */
  asset(heldBy: string | undefined): DataLoader<string, Asset | undefined> {
    return (this.#asset ??= byId((ids) => this.deps.reads.assetDirectory.withIds(ids, heldBy)));
  }

  get accesses(): DataLoader<AccountRange, Access[]> {
    return (this.#accesses ??= byRange((ranges) =>
      this.budget.load((limit) => this.deps.reads.accesses.ofAccounts(ranges, limit)),
    ));
  }

  get holders(): DataLoader<HolderRange, Access[]> {
    return (this.#holders ??= byRange((ranges) =>
      this.budget.load((limit) => this.deps.reports.accesses.toAssets(ranges, limit)),
    ));
  }

  get health(): DataLoader<string, Health> {
    const { reports, clock } = this.deps;
    return (this.#health ??= new DataLoader(
      (ids) => reports.pageHealth.of(ids, clock()),
      BATCH_ONLY,
    ));
  }

  get problems(): DataLoader<Subject, Diagnosis[]> {
    return (this.#problems ??= new DataLoader(
      (subjects) => diagnose(this.deps, subjects),
      BATCH_ONLY,
    ));
  }

  get heldAlone(): DataLoader<string, SomeAssets[]> {
    const { reports, clock } = this.deps;
    return (this.#heldAlone ??= byRange((ids) => reports.accesses.heldAlone(ids, clock())));
  }

  get apiKey(): DataLoader<string, ApiKey | undefined> {
    return (this.#apiKey ??= byId((ids) => this.deps.reports.apiKeys.withIds(ids)));
  }
}

type Find<T> = (keys: readonly string[]) => Promise<T[]>;

function byId<T extends { id: string }>(find: Find<T>): DataLoader<string, T | undefined> {
  return new DataLoader(async (ids) => {
    const rows = new Map((await find(ids)).map((row) => [row.id, row]));
    return ids.map((id) => rows.get(id));
  }, BATCH_ONLY);
}

function byUser<T extends { userId: string }>(find: Find<T>): DataLoader<string, T[]> {
  return new DataLoader(async (userIds) => {
    const groups = groupBy(await find(userIds), (row) => row.userId);
    return userIds.map((userId) => groups.get(userId) ?? []);
  }, BATCH_ONLY);
}

function byRange<Range, Row>(
  find: (ranges: readonly Range[]) => Promise<InRange<Row>[]>,
): DataLoader<Range, Row[]> {
  return new DataLoader(async (ranges) => {
    const groups = groupBy(await find(ranges), (row) => row.range);
    return ranges.map((_, index) => groups.get(index) ?? []);
  }, BATCH_ONLY);
}
