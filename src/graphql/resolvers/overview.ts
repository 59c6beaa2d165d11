import { Ctx, FieldResolver, Query, Resolver } from "type-graphql";
import { CONCERNS } from "../../store/watch/concerns.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { SharedRuns } from "../../tokens/shared-runs.js";
import { outlookOf } from "../../tokens/status.js";
import { appStandings, sumUpAccounts } from "../../tokens/watch/overview.js";
import { Allow, REPORT } from "../access.js";
import { callerOf, type Context } from "../context.js";
import { MetaAccount } from "../types/account.js";
import {
  FAILING_LISTED,
  MetaAccountCount,
  MetaAppStanding,
  MetaConcernCount,
  MetaExpiryDay,
  MetaFailingRenewals,
  MetaOverview,
  MetaPageCounts,
  MetaUndeliveredEvents,
} from "../types/overview.js";

/** Has all who ask for a figure at the same time share one count of it. */
function shared<Figure>(
  count: (deps: Dependencies) => Promise<Figure>,
): (deps: Dependencies) => Promise<Figure> {
  const runs = new SharedRuns<Figure>();
  return (deps) => runs.join(deps, "", () => count(deps));
}

const figures = {
  accounts: shared(sumUpAccounts),
  concerns: shared((deps) => deps.reports.accountFigures.concerns(outlookOf(deps))),
  pages: shared(({ reports, clock }) => reports.pageHealth.count(clock())),
  failing: shared(({ reports, clock }) =>
    reports.accountFigures.failingRenewals(clock(), FAILING_LISTED),
  ),
  events: shared(({ reports }) => reports.events.count()),
  apps: shared(appStandings),
};

// Only `metaOverview` makes a `MetaOverview`, so its fields need not check the caller again.
@Resolver(() => MetaOverview)
export class OverviewResolver {
  @Allow(REPORT)
  @Query(() => MetaOverview, {
    nullable: true,
    description:
      "Sums up the accounts, Pages and apps of the whole gateway. Only the fields that are asked for are counted. It needs an API key.",
  })
  metaOverview(@Ctx() context: Context): MetaOverview {
    const caller = callerOf(context);
    return {
      asOf: context.deps.clock(),
      callerScopes: caller.kind === "service" ? caller.scopes : [],
    };
  }

  @FieldResolver(() => [MetaAccountCount], {
    description: "The number of accounts for each kind and status that has any.",
  })
  async accountCounts(@Ctx() { deps }: Context): Promise<MetaAccountCount[]> {
    return (await figures.accounts(deps)).counts;
  }

  @FieldResolver(() => [MetaConcernCount], {
    description: "The number of accounts with each concern. `metaAccounts` lists them.",
  })
  async concernCounts(@Ctx() { deps }: Context): Promise<MetaConcernCount[]> {
    const counts = await figures.concerns(deps);
    return CONCERNS.map((concern) => ({ concern, count: counts[concern] }));
  }

  @FieldResolver(() => [MetaExpiryDay], {
    description: "The expiries of today and of each of the next 60 days.",
  })
  async expiries(@Ctx() { deps }: Context): Promise<MetaExpiryDay[]> {
    return (await figures.accounts(deps)).expiries;
  }

  @FieldResolver(() => MetaPageCounts, { description: "The number of Pages of each health." })
  async pageCounts(@Ctx() { deps }: Context): Promise<MetaPageCounts> {
    const { COVERED: covered, AT_RISK: atRisk, LOST: lost } = await figures.pages(deps);
    return { covered, atRisk, lost };
  }

  @FieldResolver(() => MetaFailingRenewals, { description: "The renewals that are failing." })
  async failingRenewals(@Ctx() { deps }: Context): Promise<MetaFailingRenewals> {
    const { failing: count } = await figures.accounts(deps);
    const accounts = count > 0 ? await figures.failing(deps) : [];
    return { count, accounts: accounts.map((account) => MetaAccount.of(deps, account)) };
  }

  @FieldResolver(() => MetaUndeliveredEvents, { description: "The events that are undelivered." })
  async undeliveredEvents(@Ctx() { deps }: Context): Promise<MetaUndeliveredEvents> {
    return { areSent: deps.policy.sendsEvents, ...(await figures.events(deps)) };
  }

  @FieldResolver(() => [MetaAppStanding], {
    description: "Each configured app, with its usage at Meta and its pauses.",
  })
  apps(@Ctx() { deps }: Context): Promise<MetaAppStanding[]> {
    return figures.apps(deps);
  }
}
