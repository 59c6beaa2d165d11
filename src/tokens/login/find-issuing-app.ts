import type { MetaApp } from "../../config/values.js";
import { attempt, MetaError } from "../../meta-error.js";
import { wrongApp } from "../../meta/failures.js";
import type { GraphApi } from "../../meta/graph-api.js";
import type { GraphClient } from "../../meta/graph-client.js";
import { platformOf, platformOfToken } from "../../meta/kinds.js";
import { checkAppId } from "../input.js";
import { defaultApps, severalApps } from "./choose-app.js";

/** A token that a caller has sent, and the app that they say it is of. */
export interface OfferedToken {
  userId?: string;
  accessToken: string;
  appId?: string;
}

/** A client for the app that a token was issued to. Only its own app can inspect a token. */
export async function findIssuingApp(graph: GraphApi, offered: OfferedToken): Promise<GraphClient> {
  const candidates = candidateApps(graph, offered).map(({ id }) =>
    graph.client({ appId: id, userId: offered.userId }),
  );
  const [first] = candidates;
  if (first && candidates.length === 1) return first;

  const answers = await Promise.all(
    candidates.map((meta) => attempt(meta.inspect(offered.accessToken))),
  );
  const issuer = candidates.find((_, index) => !(answers[index] instanceof MetaError));
  if (issuer) return issuer;
  const failures = answers.filter((answer) => answer instanceof MetaError);
  throw (
    failures.find((failure) => failure.details.verdict) ??
    failures.find((failure) => failure.code !== "WRONG_APP") ??
    wrongApp()
  );
}

/** The apps that a token may be of. They are of one platform, so the token goes to no other's host. */
export function candidateApps({ apps }: GraphApi, { accessToken, appId }: OfferedToken): MetaApp[] {
  if (appId !== undefined) checkAppId(apps, appId);
  // One that was pasted with its parameter's name will be refused, but not by the wrong platform.
  const bare = accessToken.replace(/^.*access_token=/, "");
  const platform = platformOfToken(bare);
  const ofPlatform = platform ? apps.filter((app) => platformOf(app) === platform) : apps;
  if (platform && ofPlatform.length === 0) {
    throw new MetaError(
      "WRONG_APP",
      `This token is from ${platform.label}, and the gateway has no ${platform.label} app configured.`,
    );
  }

  const candidates =
    appId === undefined ? defaultApps(ofPlatform) : ofPlatform.filter(({ id }) => id === appId);
  const [first, second] = candidates;
  if (!first) {
    throw new MetaError(
      "WRONG_APP",
      `This token is from ${platform?.label ?? "elsewhere"}, and appId names an app of another platform.`,
    );
  }
  if (second && !platformOf(first).knowsIssuingApp) throw severalApps();
  return candidates;
}
