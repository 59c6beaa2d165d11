import { attempt, MetaError } from "../../meta-error.js";
import { isPassing } from "../../meta/failures.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import { offerAssets, pickAssets } from "../../tokens/links/pick.js";
import { isNeedless, progressOf } from "../../tokens/links/progress.js";
import { isOwners, type OwnersVisit } from "../../tokens/links/visit.js";
import type { PlainPage } from "../plain-page.js";
import { failedLoginPage, unfinishedPage, unlistedPage } from "./failure-page.js";
import { pickerPage, readPicked, type Unsaved } from "./picker-page.js";
import { resultPage } from "./result-page.js";
import type { Scene } from "./scene.js";
import { connectPage, needlessPage, reconnectPage } from "./start-page.js";

// Each address of a link shows its page only while that is true, and otherwise leads to the one that is.

/** A page, or where to go instead. */
export type Answer = PlainPage | { goTo: string; cookies?: string[] };

export async function showStart(deps: Dependencies, scene: Scene): Promise<Answer> {
  if (isOwners(scene.visit)) return { goTo: scene.urls.result };
  if (scene.link.kind === "connect") return connectPage(scene);
  return (await isNeedless(deps, scene.visit)) ? needlessPage(scene) : reconnectPage(scene);
}

export async function showPicker(
  deps: Dependencies,
  scene: Scene,
  unsaved: Unsaved | undefined,
): Promise<Answer> {
  const visit = asPicker(scene);
  if (!visit) return { goTo: scene.urls.result };
  const offer = await attempt(offerAssets(deps, visit));
  return offer instanceof MetaError
    ? unlistedPage(scene, isPassing(offer))
    : pickerPage(scene, visit.account, offer, unsaved);
}

export async function takeChoice(
  deps: Dependencies,
  scene: Scene,
  form: URLSearchParams,
): Promise<Answer> {
  const visit = asPicker(scene);
  const picked = readPicked(form);
  if (!visit) return { goTo: scene.urls.result };
  const showAgain = (unsaved: Unsaved): Answer => ({
    goTo: `${scene.urls.picker}?unsaved=${unsaved}`,
  });
  if (picked.accountId !== visit.account.id) return showAgain("stale");
  if (picked.ticked.length === 0) return showAgain("empty");
  await pickAssets(deps, visit, picked);
  return { goTo: scene.urls.result };
}

export async function showResult(deps: Dependencies, scene: Scene): Promise<Answer> {
  const progress = await progressOf(deps, scene.visit);
  switch (progress.stage) {
    case "start":
    case "picker":
      return { goTo: scene.urls[progress.stage] };
    case "unfinished":
      return unfinishedPage(scene, progress.isOverdue);
    case "failed":
      return failedLoginPage(scene, progress.code);
    case "result":
      return resultPage(scene, progress, deps.clock());
  }
}

function asPicker({ visit, link }: Scene): OwnersVisit | undefined {
  return link.kind === "connect" && !link.usedAt && isOwners(visit) ? visit : undefined;
}
