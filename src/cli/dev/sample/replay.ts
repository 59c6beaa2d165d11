import { DAY, HOUR, later } from "../../../clock.js";
import { attempt } from "../../../meta-error.js";
import type { PastSimulator } from "../../../simulator/index.js";
import type { Account } from "../../../store/entities/account.js";
import type { Dependencies } from "../../../tokens/dependencies.js";
import { disconnectAccount } from "../../../tokens/leave/disconnect-account.js";
import { renewToken } from "../../../tokens/renew/renew-token.js";
import { announceExpiry } from "../../../tokens/watch/announce-expiry.js";
import { verifyTokens } from "../../../tokens/watch/verify-tokens.js";
import { CAST, pageIdOf, PAGES } from "./cast.js";
import { happeningsOf } from "./happenings.js";

const USER_IDS = CAST.map(({ userId }) => userId);
const FIRST_DAY = Math.max(...CAST.flatMap(({ story }) => Object.values(story)));

/** The sample's receiver of events has been down for so many days. */
const OUTAGE_DAYS = 5;
const GIVEN_UP_AFTER_DAYS = 3;

/** Meta's word that it limits one Page for a while. No other call is held back by that. */
const PAGE_LIMIT = JSON.stringify({
  [pageIdOf("Demo Pizzeria")]: [
    { type: "pages", call_count: 100, estimated_time_to_regain_access: 45 },
  ],
});

/** Lives through the cast's last weeks, day by day. `deps` must keep the time of `past`. */
export async function replayHistory(past: PastSimulator, deps: Dependencies): Promise<void> {
  await startAfresh(past, deps);
  const inOutage = { ...deps, policy: { ...deps.policy, sendsEvents: true } };
  for (let day = FIRST_DAY; day >= 0; day--) {
    past.setLag(day * DAY);
    await playDay(past, day > OUTAGE_DAYS ? deps : inOutage, day);
    if (day === 1) await failDeliveries(deps);
  }

  for (const { userId, id } of await castAccounts(deps))
    await verifyTokens(deps, { userId, accountId: id });
  past.injectFault({ headers: { "x-business-use-case-usage": PAGE_LIMIT } });
  await verifyTokens(deps, { userId: "demo-ben" });
}

async function playDay(past: PastSimulator, deps: Dependencies, day: number): Promise<void> {
  await renewWhatIsDue(deps);
  await announceExpiry(deps);
  for (const member of CAST) {
    const story = new Map(Object.entries(member.story));
    for (const [name, play] of Object.entries(happeningsOf(member, past, deps)))
      if (story.get(name) === day) await play();
  }
}

/** The worker's own delivery would also fail the developer's events. */
async function failDeliveries({ store, clock }: Dependencies): Promise<void> {
  const now = clock();
  for (const { id, occurredAt } of await store.events.ofUsers(USER_IDS)) {
    const isGivenUp = occurredAt < later(now, -GIVEN_UP_AFTER_DAYS * DAY + HOUR);
    await store.events.recordFailure(
      { id, attempts: isGivenUp ? 10 : 7 },
      "The sample's receiver was down.",
      isGivenUp ? null : later(now, DAY + HOUR),
    );
  }
}

/** Adds the people and Pages, and undoes whatever an attempt that was cut short has left. */
async function startAfresh(past: PastSimulator, deps: Dependencies): Promise<void> {
  for (const { userId, id } of await castAccounts(deps))
    await disconnectAccount(deps, { userId, accountId: id, deauthorize: false });
  for (const { id } of await deps.store.events.ofUsers(USER_IDS))
    await deps.store.events.remove(id);
  for (const { personId, name } of CAST) {
    past.addPerson({ id: personId, name });
    past.setCheckpoint(personId, false);
  }
  for (const [name, category] of Object.entries(PAGES)) {
    const id = pageIdOf(name);
    const admins = CAST.filter(({ pageIds }) => pageIds.includes(id));
    past.addPage({ id, name, category, admins: admins.map(({ personId }) => personId) });
  }
}

/** The worker's own sweep would also renew the developer's accounts, at a time in the past. */
async function renewWhatIsDue(deps: Dependencies): Promise<void> {
  for (const { userId, id, nextRenewalAt } of await castAccounts(deps)) {
    if (nextRenewalAt && nextRenewalAt <= deps.clock())
      await attempt(renewToken(deps, { userId, accountId: id, revokePrevious: false }));
  }
}

function castAccounts({ store }: Dependencies): Promise<Account[]> {
  return store.accounts.ofUsers(USER_IDS);
}
