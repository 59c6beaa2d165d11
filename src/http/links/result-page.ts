import { MINUTE } from "../../clock.js";
import { keepsLinkOpen, type Result } from "../../tokens/links/progress.js";
import type { Problem } from "../../tokens/problems/problem.js";
import { type Content, html } from "../html.js";
import { notice, paragraphs, type PlainPage } from "../plain-page.js";
import type { Scene } from "./scene.js";
import { jobsInWords, list, listOfAssets, named, permissionInWords } from "./words.js";

const SOON = new Intl.RelativeTimeFormat("en");

/** Says how a stored login stands now, which may differ from what it said a moment ago. */
export function resultPage(scene: Scene, result: Result, now: Date): PlainPage {
  const { link, platform, urls } = scene;
  const { areAssetsKnown, working, isSpent } = result;
  // A withdrawn permission can be why assets are lost, and is the easier to mend.
  const problems = result.problems.toSorted(
    (one, other) => Number(isAboutAssets(one)) - Number(isAboutAssets(other)),
  );
  const isConnect = link.kind === "connect";
  const isEmptied = isConnect && areAssetsKnown && problems.length + working.count === 0;
  const isWhole = areAssetsKnown && problems.length === 0 && !isEmptied;
  const needsLogin = problems.some(keepsLinkOpen);
  const isStopped = problems.some(({ cause }) => cause === "TOKEN_ENDED" || cause === "LOCKED");
  return {
    status: 200,
    title: isEmptied ? "Nothing is connected any more" : titleOf(scene, { ...result, problems }),
    content: [
      paragraphs(
        isWhole
          ? `Thank you. There is nothing more to do${link.returnUrl ? "" : ", and you can close this page"}.`
          : !isSpent && `Your login is saved${isConnect ? ", and so is your choice" : ""}.`,
      ),
      isEmptied &&
        paragraphs([
          "What you chose has been removed since. To connect it again, ask ",
          scene.company,
          ".",
        ]),
      !areAssetsKnown &&
        !isStopped && [
          notice(
            paragraphs(
              `${platform} has not confirmed everything that you have access to, so it is not known yet whether it all works. Check again in a few minutes.`,
            ),
          ),
          html`<a class="button" href="${urls.result}">Check again</a>`,
          !needsLogin && scene.loginButton(`Log in to ${platform} again`, "quiet"),
        ],
      problems.map((problem) => notice(explain(scene, problem, now))),
      working.count > 0 && [
        html`<h2>Connected${isConnect && [" to ", named(link.label ?? "")]}</h2>`,
        listOfAssets(working.assets, working.count),
      ],
      needsLogin &&
        (isSpent
          ? paragraphs([
              "This link has been used. To log in again, ask ",
              scene.company,
              " for a new one.",
            ])
          : scene.loginButton(`Log in to ${platform} again`)),
      !isSpent &&
        isConnect &&
        html`<a class="button quiet" href="${urls.picker}">Change your choice</a>`,
      scene.wayBack(isWhole ? "connected" : "incomplete", isSpent ? "" : "quiet"),
    ],
  };
}

function isAboutAssets({ cause }: Problem): boolean {
  return (
    cause === "ASSET_LOST" ||
    cause === "NOT_REACHED" ||
    cause === "TASK_MISSING" ||
    cause === "PAUSED"
  );
}

function titleOf({ link, platform }: Scene, { problems: [worst], areAssetsKnown }: Result): string {
  const connected = link.kind === "connect" ? "connected" : "reconnected";
  switch (worst?.cause) {
    case undefined:
      return areAssetsKnown ? `Your ${platform} account is ${connected}` : "Not finished yet";
    case "TOKEN_ENDED":
      return "This login no longer works";
    case "LOCKED":
      return `${platform} has locked this account`;
    case "PERMISSION_MISSING":
      return "A permission is missing";
    case "TOKEN_ENDING":
      return "One more login is needed";
    case "PAUSED":
    case "RENEWAL_FAILING":
    case "ASSET_LOST":
    case "NOT_REACHED":
    case "TASK_MISSING":
      return areAssetsKnown
        ? `Your account is ${connected}, but not everything works`
        : "Not finished yet";
  }
}

function explain(scene: Scene, problem: Problem, now: Date): Content {
  const { platform } = scene;
  const { cause, reason, abilities = [], scopes = [], assets, assetCount, endsAt = now } = problem;
  const names = assets.length > 0 && listOfAssets(assets, assetCount);
  const [these, them] = assetCount === 1 ? ["this", "it"] : ["these", "them"];
  const askOwner = `ask someone who has full control of ${them}`;
  switch (cause) {
    case "TOKEN_ENDED":
      return paragraphs(
        `${platform} has ended the login, as it does after some time or when a password changes.`,
      );
    case "LOCKED":
      return [paragraphs(`Log in at ${platform} itself, and pass its security check.`), names];
    case "TOKEN_ENDING":
      return paragraphs(
        reason === "DATA_ACCESS_ENDING"
          ? `${platform} wants you to confirm that the app may still see your data, which takes a login of its own.`
          : `${platform} will end this login soon.`,
        ["If another login does not change this, tell ", scene.company, "."],
      );
    case "RENEWAL_FAILING":
      return paragraphs([
        `The login works, but renewing it has failed. `,
        scene.Company,
        " keeps trying.",
      ]);
    case "ASSET_LOST":
      return [
        paragraphs(`${platform} no longer gives you access to ${these}:`),
        names,
        paragraphs(
          reason !== "ROLE_LOST" &&
            `If you left ${them} out in ${platform}'s dialog, log in again and tick ${them} under “Edit settings”.`,
          [
            `${reason === "ROLE_LOST" ? "You have lost your role, so" : "If you have lost your role,"} ${askOwner} to give it back. Or `,
            scene.company,
            " can send that person a link of their own.",
          ],
        ),
      ];
    case "NOT_REACHED":
      return paragraphs(
        `${platform} does not give you access to ${assetCount.toLocaleString("en")} of the things that were chosen. Log in again and share ${them}, or ${askOwner} for access.`,
      );
    case "PERMISSION_MISSING":
      return [
        paragraphs([scene.Company, " does not have your permission to:"]),
        list(scopes.map(permissionInWords)),
        names && [paragraphs(`That concerns only ${these}:`), names],
        paragraphs([
          `When you log in again, leave every permission switched on. If ${platform} does not offer ${scopes.length === 1 ? "this one" : "these"}, tell `,
          scene.company,
          ".",
        ]),
      ];
    case "TASK_MISSING":
      return [
        paragraphs(`Your role does not allow you to ${jobsInWords(abilities)} for ${these}:`),
        names,
        paragraphs(`A new login will not help. To change that, ${askOwner}.`),
      ];
    case "PAUSED": {
      const minutes = Math.ceil((endsAt.getTime() - now.getTime()) / MINUTE);
      const end =
        minutes < 90
          ? SOON.format(minutes, "minute")
          : SOON.format(Math.round(minutes / 60), "hour");
      return [
        paragraphs(
          `${platform} is limiting how much can be done just now. That should end by itself ${end}.${names ? ` It concerns ${these}:` : ""}`,
        ),
        names,
      ];
    }
  }
}
