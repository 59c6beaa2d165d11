import { ASSET_KINDS } from "../../meta/asset-kinds.js";
import { platformOf } from "../../meta/kinds.js";
import type { Account } from "../../store/entities/account.js";
import { scopesForJobs } from "../../tokens/login/scopes-for-jobs.js";
import { type Content, html } from "../html.js";
import { notice, paragraphs, type PlainPage } from "../plain-page.js";
import type { Scene } from "./scene.js";
import {
  capitalised,
  JOB_WORDS,
  joined,
  KIND_WORDS,
  list,
  named,
  permissionInWords,
} from "./words.js";

const LONGEST_NAME = 30;

/** Whoever is lured through this page hands their assets over, so it says to whom, and what for. */
export function connectPage(scene: Scene): PlainPage {
  const { link, platform, visit } = scene;
  const label = html`<strong>${named(link.label ?? "")}</strong>`;
  const uses = usesOf(scene);
  return {
    status: 200,
    title: `Connect your ${platform} account`,
    content: [
      paragraphs(
        html`You are connecting to ${label}, at ${scene.company}.`,
        visit.account &&
          `Someone has begun to use this link in another browser. If that was you, log in with the same ${platform} account to go on here. If not, ask for a link of your own.`,
        uses.length > 0
          ? "They ask for permission to:"
          : `${platform} will show you what they ask to do.`,
      ),
      uses.length > 0 && list(uses),
      paragraphs(
        `First you log in at ${platform}${link.configId && uses.length > 0 ? ", which shows all that they ask for" : ""}. Then you choose what to connect.`,
      ),
      notice(
        paragraphs([
          html`<strong>Go on only if you expected this link,</strong>`,
          [" and want ", label, " to have this access."],
        ]),
      ),
      scene.loginButton(`Continue to ${platform}`),
      footnote(platform),
    ],
  };
}

export function reconnectPage(scene: Scene): PlainPage {
  const { platform, visit } = scene;
  const name = visit.account && firstNameOf(visit.account);
  return {
    status: 200,
    title: `Reconnect your ${platform} account`,
    content: [
      paragraphs(
        [
          name && ["Hello ", named(name), ". "],
          scene.Company,
          ` needs you to log in to ${platform} again, so that it can go on working for you.`,
        ],
        `${platform} will show you which app is asking, and what it may do. Log in with the same account as before.`,
      ),
      scene.loginButton(`Continue to ${platform}`),
      footnote(platform, " If you did not expect this link, you can ignore it."),
    ],
  };
}

export function needlessPage(scene: Scene): PlainPage {
  return {
    status: 200,
    title: `Your ${scene.platform} account is already reconnected`,
    content: [
      paragraphs(
        "You have logged in since this link was made, and that login has all that this link asks for. You need not log in again.",
      ),
      scene.loginButton("Log in all the same", "quiet"),
    ],
  };
}

/** The jobs, and then each permission that they do not account for. */
function usesOf({ link, visit }: Scene): string[] {
  const abilities = link.abilities ?? [];
  const assetKinds = (link.assetKinds ?? []).filter((kind) =>
    abilities.some((ability) => ASSET_KINDS[kind].jobs[ability]),
  );
  const jobs = abilities.map((ability) => {
    const kinds = assetKinds.filter((kind) => ASSET_KINDS[kind].jobs[ability]);
    return `${JOB_WORDS[ability]} for the ${joined(kinds.map((kind) => KIND_WORDS[kind].many))} that you choose`;
  });
  const forJobs = scopesForJobs(platformOf(visit.app), { abilities, assetKinds });
  const others = link.scopes.filter((scope) => !forJobs.includes(scope)).map(permissionInWords);
  return [...jobs, ...others].map(capitalised);
}

function footnote(platform: string, more = ""): Content {
  const text = `This page never asks for your password. Enter that only on ${platform}'s own site.${more}`;
  return html`<small class="footnote">${text}</small>`;
}

/** A name of one word may be a whole name, and that of a system user may be a company's. */
function firstNameOf({ kind, name }: Account): string | undefined {
  const [first, second] = kind === "FACEBOOK_USER" && name ? name.trim().split(/\s+/) : [];
  return first && second && first.length <= LONGEST_NAME ? first : undefined;
}
