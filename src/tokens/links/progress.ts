import { HOUR, later, MINUTE } from "../../clock.js";
import { attempt, MetaError } from "../../meta-error.js";
import type { Asset } from "../../meta/asset-kinds.js";
import { NAMED_ASSETS } from "../../store/assets/accesses.js";
import type { Account } from "../../store/entities/account.js";
import type { Link } from "../../store/entities/link.js";
import { isListed } from "../assets/list-again.js";
import { syncAssets } from "../assets/sync-assets.js";
import { type Dependencies, inTransaction, type Transaction } from "../dependencies.js";
import { syncPages } from "../pages/sync-pages.js";
import { findProblems } from "../problems/find-problems.js";
import { type Problem, yieldsToLogin } from "../problems/problem.js";
import { SharedRuns } from "../shared-runs.js";
import { hasChosen } from "../status.js";
import { LINK_HOURS } from "./create-link.js";
import { countStep, endOfLink, isLater, isOwners, LinkRefusal, type Visit } from "./visit.js";

/** A login that has not ended by now was cut off, or waits for the database. */
const LOGIN_TAKES = MINUTE;

/** How a login that was stored stands now. */
export interface Result {
  stage: "result";
  problems: Problem[];
  /** False if some assets do not work, and Meta has not answered for them since the login. They are left out of `problems`. */
  areAssetsKnown: boolean;
  /** The first few of the assets whose tokens work. */
  working: { assets: Asset[]; count: number };
  isSpent: boolean;
}

/** How far one browser has come with a link. */
export type Progress =
  | { stage: "start" | "picker" }
  | { stage: "unfinished"; isOverdue: boolean }
  | { stage: "failed"; code: string }
  | Result;

const listings = new SharedRuns<boolean>();

/** Works out what is true now, and spends the link if its job is done. */
export async function progressOf(deps: Dependencies, visit: Visit): Promise<Progress> {
  const { link, visitorHash } = visit;
  const latest =
    visitorHash && !link.usedAt ? await deps.reads.links.latestAttempt(link.id, visitorHash) : null;
  // Another browser's login may have begun later, and yet have won.
  const hasLost = Boolean(latest?.failure) && !isOwners(visit);
  if (latest && (hasLost || isLater(latest.version, link.loginVersion, link.chosenVersion))) {
    return latest.failure
      ? { stage: "failed", code: latest.failure }
      : { stage: "unfinished", isOverdue: later(latest.begunAt, LOGIN_TAKES) < deps.clock() };
  }
  if (!isOwners(visit)) return { stage: "start" };
  const hasPicked = link.usedAt !== null || isLater(link.chosenVersion, link.loginVersion);
  if (link.kind === "connect" && !hasPicked) return { stage: "picker" };
  return resultOf(deps, link, visit.account);
}

/** Whether a reconnect link has been overtaken: its account has had a login since, and needs no other. */
export async function isNeedless(deps: Dependencies, { link, account }: Visit): Promise<boolean> {
  const madeAt = later(link.expiresAt, -LINK_HOURS.longest * HOUR);
  if (link.kind !== "reconnect" || !account || account.loggedInAt <= madeAt) return false;
  const [problems = []] = await inTransaction(deps, { linkId: link.id }, (tx) =>
    findProblems(tx, tx.store, [account], () => link),
  );
  return !problems.some(keepsLinkOpen);
}

/** A locked account is not active, and may need a login once it is unlocked. */
export function keepsLinkOpen(problem: Problem): boolean {
  return yieldsToLogin(problem) || problem.cause === "LOCKED";
}

async function resultOf(deps: Dependencies, link: Link, given: Account): Promise<Result> {
  const isFresh =
    link.usedAt !== null ||
    isLater(link.listedVersion, link.loginVersion, link.chosenVersion) ||
    (await listings.join(deps, `${link.id} ${link.loginVersion ?? ""}`, () =>
      listAnew(deps, link, given),
    ));

  return inTransaction(deps, { linkId: link.id }, async (tx) => {
    const [account] = await tx.store.accounts.withIds([given.id]);
    if (!account) throw new LinkRefusal("ACCOUNT_DELETED");
    const [problems = []] = await findProblems(tx, tx.store, [account], () => link);
    const groups = await tx.store.accesses.alike([account.id], tx.clock());
    const live = groups.filter(({ state }) => state === "LIVE");
    const areAssetsKnown = isFresh || !problems.some(isOfLostAssets);
    // A connect link is not for what the account had lost before, so one working asset is its job done.
    const open =
      link.kind === "connect" && live.length > 0
        ? problems.filter((each) => !isOfLostAssets(each))
        : problems;
    const isDone = areAssetsKnown && !open.some(keepsLinkOpen);
    if (isDone && !link.usedAt) await spend(tx, link);
    return {
      stage: "result",
      problems: areAssetsKnown ? problems : problems.filter((each) => !isOfLostAssets(each)),
      areAssetsKnown,
      working: {
        assets: live.flatMap(({ assets }) => assets).slice(0, NAMED_ASSETS),
        count: live.reduce((sum, { count }) => sum + count, 0),
      },
      isSpent: isDone || link.usedAt !== null,
    };
  });
}

function isOfLostAssets({ cause }: Problem): boolean {
  return cause === "ASSET_LOST" || cause === "NOT_REACHED";
}

/** A job does this too, but the person is waiting. Returns whether Meta has given every list. */
async function listAnew(deps: Dependencies, link: Link, account: Account): Promise<boolean> {
  const listedVersion = String(await deps.store.nextVersion());
  if (await isListed(deps.store, account)) {
    if (!(await countStep(deps, link, "listed"))) return false;
    const synced = await attempt((hasChosen(account) ? syncAssets : syncPages)(deps, account));
    if (synced instanceof MetaError || synced.failures.length > 0) return false;
  }
  await deps.store.links.update(link.id, { listedVersion });
  return true;
}

/** A login that was stored meanwhile has its own result to come. */
async function spend({ store, clock }: Transaction, { id, loginVersion }: Link): Promise<void> {
  const link = await store.links.lock(id);
  if (link?.loginVersion === loginVersion && !endOfLink(link, clock()))
    await store.links.update(id, { usedAt: clock() });
}
