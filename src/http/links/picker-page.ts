import { groupBy } from "../../lists.js";
import { mayList } from "../../meta/abilities.js";
import { ALL_ASSET_KINDS, type AssetKind } from "../../meta/asset-kinds.js";
import type { Account } from "../../store/entities/account.js";
import { isAssetId } from "../../text.js";
import type { OfferedAsset } from "../../tokens/assets/list-assets.js";
import type { LinkOffer, Picked } from "../../tokens/links/pick.js";
import { type Content, html } from "../html.js";
import { notice, paragraphs, type PlainPage } from "../plain-page.js";
import type { Scene } from "./scene.js";
import {
  capitalised,
  jobsInWords,
  joined,
  KIND_WORDS,
  list,
  named,
  nameOfAsset,
  permissionInWords,
} from "./words.js";

const BY_NAME = new Intl.Collator("en", { numeric: true });

/** What is most often wrong when Meta lists nothing of a kind, although the permission is granted. */
const EMPTY_CAUSES: Partial<Record<AssetKind, string>> = {
  PAGE: "No Page was ticked in Facebook's dialog, or this account has no role on one. Log in again, and look under “Edit settings”.",
  INSTAGRAM_ACCOUNT:
    "The Instagram account is not a professional one, or was not shared in Facebook's dialog, by itself or with its Page.",
  AD_ACCOUNT: "This account has not been given access to an ad account.",
  WHATSAPP_ACCOUNT: "No WhatsApp business account was shared in Facebook's dialog.",
  WHATSAPP_NUMBER: "No WhatsApp business account with a number was shared in Facebook's dialog.",
};

/** Why the form that was just sent has changed nothing. */
const UNSAVED = {
  empty: "Nothing was ticked. Tick at least one to go on.",
  stale: "Your choice was not saved, because you had logged in again meanwhile. Choose once more.",
};
export type Unsaved = keyof typeof UNSAVED;

/** Reads the picker's form. A field may hold several ids, so that one button can stand for all. */
export function readPicked(form: URLSearchParams): Picked {
  const idsOf = (name: string): string[] => form.getAll(name).join().split(",").filter(isAssetId);
  return { accountId: form.get("account") ?? "", ticked: idsOf("asset"), shown: idsOf("shown") };
}

export function pickerPage(
  scene: Scene,
  account: Account,
  { assets, complete, hasOthers, missingCount }: LinkOffer,
  unsaved: Unsaved | undefined,
): PlainPage {
  if (assets.length === 0) return emptyPage(scene, account, complete);
  const { link, platform } = scene;
  const ofKind = groupBy(assets, ({ kind }) => kind);
  const declined = declinedOf(scene, account);
  const allIds = assets.map(({ id }) => id).join();
  return {
    status: 200,
    title: "Choose what to connect",
    content: [
      paragraphs([
        loggedInAs(scene, account),
        "Tick what ",
        html`<strong>${named(link.label ?? "")}</strong>`,
        " may use.",
        hasOthers && " The other kinds of thing that you connected earlier stay connected.",
      ]),
      unsaved && notice(paragraphs(UNSAVED[unsaved])),
      missingCount > 0 &&
        notice(
          paragraphs(
            `${platform} does not give you access to ${missingCount.toLocaleString("en")} of the things that you chose earlier. If you left something out in ${platform}'s dialog, log in again before you go on.`,
          ),
        ),
      !complete &&
        notice(
          paragraphs(
            `${platform} did not give the whole list. If one is missing, reload this page.`,
          ),
        ),
      declined.length > 0 &&
        notice(
          paragraphs("Your login is saved, but without the permission to:"),
          list(declined.map(permissionInWords)),
          scene.loginButton("Log in again", "quiet"),
        ),
      html`<form method="post" action="${scene.urls.picker}">
        <input type="hidden" name="account" value="${account.id}" />
        <input type="hidden" name="shown" value="${allIds}" />
        ${ALL_ASSET_KINDS.map((kind) => group(kind, ofKind.get(kind), assets.length === 1))}
        <div class="pinned"><button class="button">Connect what is ticked</button></div>
        ${
          assets.length > 1 &&
          html`<button class="button quiet" name="asset" value="${allIds}">
            Connect all ${assets.length.toLocaleString("en")}
          </button>`
        }
      </form>`,
      declined.length === 0 && scene.loginButton("Something missing? Log in again", "quiet"),
    ],
  };
}

function group(kind: AssetKind, assets: OfferedAsset[] | undefined, isAlone: boolean): Content {
  const sorted = assets?.toSorted((one, other) =>
    BY_NAME.compare(one.name ?? "", other.name ?? ""),
  );
  return (
    sorted &&
    html`<fieldset>
      <legend>${capitalised(KIND_WORDS[kind].many)}</legend>
      ${sorted.map((asset) => choice(asset, asset.isChosen || isAlone))}
    </fieldset>`
  );
}

function choice(asset: OfferedAsset, isTicked: boolean): Content {
  const jobs = groupBy(asset.abilities, ({ missingScopes, missingTasks }) =>
    missingTasks.length > 0 ? "task" : missingScopes.length > 0 ? "permission" : "nothing",
  );
  function line(
    lacked: "nothing" | "permission" | "task",
    say: (words: string) => string,
  ): Content {
    const abilities = jobs.get(lacked)?.map(({ ability }) => ability);
    const look = lacked === "nothing" ? "can" : "cannot";
    return abilities && html`<small class="${look}">${say(jobsInWords(abilities))}</small>`;
  }
  const about = [
    nameOfAsset(asset),
    html`<small>ID ${asset.id}</small>`,
    line("nothing", (words) => `Can ${words}.`),
    line("permission", (words) => `Cannot ${words}: a permission was not given for it.`),
    line("task", (words) => `Cannot ${words}: your role on it does not allow that.`),
  ];
  const box = html`<input
    type="checkbox"
    name="asset"
    value="${asset.id}"
    ${isTicked && "checked"}
  />`;
  return html`<label>${box}<span>${about}</span></label>`;
}

function emptyPage(scene: Scene, account: Account, complete: boolean): PlainPage {
  const { link, platform } = scene;
  const kinds = link.assetKinds ?? [];
  const listed = kinds.filter((kind) => mayList(account.scopes, kind));
  const declined = declinedOf(scene, account);
  const causes = [
    !complete && `${platform} did not give the whole list. Reload this page in a few minutes.`,
    declined.length > 0 &&
      `You did not give the permission to ${joined(declined.map(permissionInWords))}. Log in again, and leave every permission switched on.`,
    ...listed.map((kind) => EMPTY_CAUSES[kind]),
    listed.includes("PAGE") &&
      !account.scopes.includes("business_management") && [
        "The Page belongs to a business portfolio, and this link cannot see those. Tell ",
        scene.company,
        ".",
      ],
    listed.length + declined.length === 0 && [
      "This link does not ask for the permission that it needs. Tell ",
      scene.company,
      ".",
    ],
    link.chosenVersion === null &&
      `It is another ${platform} account than you meant. Switch to that one, and log in again.`,
  ].filter(Boolean);
  const wanted = (listed.length > 0 ? listed : kinds).map((kind) => KIND_WORDS[kind].many);
  return {
    status: 200,
    title: "There is nothing to connect yet",
    content: [
      paragraphs(
        [
          loggedInAs(scene, account),
          `Your login is saved, but ${platform} lists no ${joined(wanted, "disjunction")} for it.`,
        ],
        "These are the likely causes:",
      ),
      list(causes),
      scene.loginButton("Log in again"),
      scene.wayBack("incomplete"),
    ],
  };
}

/** A system user has its business's name, or none. */
function loggedInAs({ platform }: Scene, { kind, name, username }: Account): Content {
  const shown = kind === "SYSTEM_USER" ? null : (username ?? name);
  return shown && [`You are logged in to ${platform} as `, named(shown), ". "];
}

/** No scopes means that Meta has not said. */
function declinedOf({ link }: Scene, { scopes }: Account): string[] {
  return scopes.length > 0 ? link.scopes.filter((scope) => !scopes.includes(scope)) : [];
}
