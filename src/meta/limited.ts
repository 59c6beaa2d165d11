import type { MetaErrorDetails } from "../meta-error.js";
import { isUseCaseLimit } from "./classify.js";
import { BUSINESS_USE_CASES, type UseCase } from "./use-cases.js";
import { EDGES, type Quota, type Spending } from "./spending.js";
import type { Spender } from "./subject.js";
import { highest, type Usage, type UsageReport } from "./usage.js";

const CODES = { app: 4, person: 17, page: 32, appAction: 341, blockedAction: 368, endpoint: 613 };
const AD_ACCOUNT_SUBCODE = 2_446_079;

const OWN_ACCOUNT: Quota = { useCase: "platform" };

/** What Meta is limiting. `maybe the app` is one account's word that it is the app. */
export type Limited = Quota | "app" | "maybe the app" | "endpoint";

/** What a reply's headers say is used up, and for how long if they tell. */
export function limitedByUsage(
  spending: Spending,
  usage: UsageReport,
): { limited: Limited; forMs: number }[] {
  const { accountIsA, quotas } = spending;
  const ifSpent = (
    used: Usage | undefined,
    what: () => Limited[],
  ): ReturnType<typeof limitedByUsage> =>
    used && (used.percent >= 100 || used.blockedForMs > 0)
      ? what().map((limited) => ({ limited, forMs: used.blockedForMs }))
      : [];
  return [
    ...ifSpent(usage.app, () => (accountIsA ? [...quotas, "maybe the app"] : ["app"])),
    ...ifSpent(usage.page, () => pageCalls(spending)),
    ...usage.assets.flatMap(({ assetId, type, ...used }) =>
      ifSpent(used, () => {
        if (accountIsA) return quotas;
        if (type === undefined) return quotas.filter((quota) => quota.assetId === assetId);
        return BUSINESS_USE_CASES.filter(({ useCase }) => useCase === type).map(({ useCase }) => ({
          assetId,
          useCase,
        }));
      }),
    ),
  ];
}

/** The least that explains one of Meta's rate-limit errors. */
export function limitedByError(
  { spending, isProxied }: Spender,
  { graphCode = CODES.app, graphSubcode }: MetaErrorDetails,
): Limited[] {
  const { token, quotas, accountIsA } = spending;
  const refusesOneAction =
    [CODES.appAction, CODES.blockedAction, CODES.endpoint].includes(graphCode) ||
    (graphCode === CODES.app && graphSubcode !== undefined);
  // A caller of the proxy can provoke these.
  if (refusesOneAction && isProxied) return [];

  if (graphCode === CODES.endpoint) return ["endpoint"];
  if (graphCode === CODES.app || graphCode === CODES.appAction)
    return spending.spendsAllowance ? ["app"] : [...callersOwn(spending), "maybe the app"];
  if (accountIsA) return quotas;
  if (graphCode === CODES.page) return pageCalls(spending);
  if (graphSubcode === AD_ACCOUNT_SUBCODE) return ofAsset(spending, "ads_management");
  const named = BUSINESS_USE_CASES.find(({ code }) => code === graphCode);
  if (named) {
    // Meta has one code for a Page's calls, whoever makes them.
    const byPerson = callersOwn(spending).filter(
      ({ useCase }) => useCase === `${named.useCase}_by_person`,
    );
    return [...ofAsset(spending, named.useCase), ...byPerson];
  }

  const mayBePlatformCall =
    quotas.length === 0 ||
    spending.spendsAllowance ||
    quotas.some(({ useCase }) => useCase === "pages_by_person");
  const isAboutAccount = token !== "page" && mayBePlatformCall && !isUseCaseLimit(graphCode);
  return [...callersOwn(spending), ...(isAboutAccount ? [OWN_ACCOUNT] : [])];
}

/** A call's quotas, for its caller alone. A path can name anyone's asset, so that must not be paused for its owner. */
export function callersOwn({ token, pageId, quotas }: Spending): Quota[] {
  return quotas.map((quota) => ({
    ...quota,
    isOfCaller: !(token === "page" && quota.assetId === pageId),
  }));
}

/** How long a reply's headers say that this use case is blocked. They may name its asset by another id. */
export function waitFor(limited: Limited, { page, assets }: UsageReport): number {
  if (typeof limited === "string") return 0;
  const readings: (Usage | undefined)[] = assets.filter(({ type }) => type === limited.useCase);
  if (limited.useCase.startsWith("pages")) readings.push(page);
  return highest(readings)?.blockedForMs ?? 0;
}

function pageCalls(spending: Spending): Quota[] {
  return ofAsset(spending, spending.token === "person" ? "pages_by_person" : "pages");
}

/** A Page's token spends that Page's quotas, whatever object it reads. */
function ofAsset({ token, pageId, objectId }: Spending, useCase: UseCase): Quota[] {
  const isOfPages = EDGES.some((group) => group.useCase === useCase && group.of === "PAGE");
  const assetId = token === "page" && isOfPages ? pageId : (objectId ?? pageId);
  return assetId ? [{ assetId, useCase }] : [];
}
