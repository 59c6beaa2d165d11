import { attempt, MetaError } from "../../meta-error.js";
import type { GraphApi } from "../../meta/graph-api.js";
import type { GraphClient } from "../../meta/graph-client.js";
import type { DeviceCodes, PageSource } from "../../meta/kind.js";
import { kindOf } from "../../meta/kinds.js";
import type { LonePageToken, LongLivedToken } from "../../meta/tokens.js";
import { cleanUserToken } from "../../tokens/input.js";
import { findIssuingApp } from "../../tokens/login/find-issuing-app.js";
import { discoverPages, explainNoPages } from "../../tokens/pages/discover-pages.js";
import { explain, named } from "./meta-text.js";
import { fail, type Diagnosis, ok, warn } from "./report.js";

const PAGES_SHOWN = 10;

/** Takes a token through the steps that its kind has at Meta, and keeps nothing. */
export async function* walkToken(graph: GraphApi, pasted: string): AsyncGenerator<Diagnosis> {
  if (pasted === "") {
    yield fail("Standard input held no token.", "Make one in Meta's Graph API Explorer.");
    return;
  }
  const intake = await attempt(takeIn(graph, pasted));
  if (intake instanceof MetaError) {
    yield fail("Exchange: no long-lived token, which the other steps need.", ...explain(intake));
    return;
  }
  const { meta, step, obtained } = intake;
  const { id: appId, redirectUris } = meta.app;
  if ("page" in obtained) {
    const { id, name } = obtained.page;
    yield ok(
      `${step}: app ${appId} has a token for Page ${named(id, name)} that ${expiry(obtained.expiresAt)}.`,
    );
    return;
  }

  const { label, devices, pages, renewal } = kindOf(obtained);
  yield ok(
    `${step}: app ${appId} got a token that ${expiry(obtained.expiryIsKnown ? obtained.expiresAt : undefined)}.`,
    `It is ${label}.`,
  );
  if (renewal && obtained.expiresAt)
    yield ok(
      "Renewal: Tokenkeep renews such a token. That is not tried here, since it may end this one.",
    );
  if (devices) {
    if (redirectUris.length === 0)
      yield warn("Client code and redemption: not tried until the app has a redirect URI.");
    for (const uri of redirectUris) yield* walkClientCode(meta, devices, obtained.token, uri);
  }
  if (pages) yield* walkPages(meta, pages, obtained);
}

async function takeIn(
  graph: GraphApi,
  pasted: string,
): Promise<{ meta: GraphClient; step: string; obtained: LongLivedToken | LonePageToken }> {
  const accessToken = cleanUserToken(pasted);
  const meta = await findIssuingApp(graph, { accessToken });
  return meta.needsExchange(await meta.inspect(accessToken))
    ? { meta, step: "Exchange", obtained: (await meta.exchange(accessToken)).obtained }
    : { meta, step: "Adoption", obtained: await meta.adopt(accessToken) };
}

async function* walkClientCode(
  meta: GraphClient,
  codes: DeviceCodes,
  token: string,
  redirectUri: string,
): AsyncGenerator<Diagnosis> {
  const code = await attempt(codes.create(meta, token, redirectUri));
  if (code instanceof MetaError) {
    yield fail(`Client code: none for ${redirectUri}`, ...explain(code));
    return;
  }
  yield ok(`Client code: made for ${redirectUri}`);

  const issued = await attempt(codes.redeem(meta, code, redirectUri));
  const facts =
    issued instanceof MetaError ? issued : await attempt(meta.inspect(issued.accessToken));
  yield facts instanceof MetaError
    ? fail("Redemption: no working token for a device.", ...explain(facts))
    : ok(`Redemption: a device got a working token that ${expiry(facts.expiresAt)}.`);
}

async function* walkPages(
  meta: GraphClient,
  source: PageSource,
  { token, scopes: granted = [] }: LongLivedToken,
): AsyncGenerator<Diagnosis> {
  const discovery = await attempt(discoverPages(source, { meta, token, scopes: granted }));
  if (discovery instanceof MetaError) {
    const level = discovery.code === "PERMISSION_MISSING" ? warn : fail;
    yield level("Pages: not listed.", ...explain(discovery));
    return;
  }
  const { found, skipped, failure, facts } = discovery;
  if (found.length > 0) {
    const shown = found.slice(0, PAGES_SHOWN).map(({ page }) => named(page.id, page.name));
    yield ok(`Pages: ${found.length} with a token, including:`, ...shown);
  }
  for (const { pageId, name, error } of skipped) {
    yield warn(`Pages: no token for ${named(pageId, name)}.`, ...explain(error));
  }
  if (failure) {
    yield fail("Pages: Meta broke off the listing.", "Run doctor again in a few minutes.");
  } else if (found.length + skipped.length === 0) {
    yield warn("Pages: none.", explainNoPages(facts?.scopes ?? granted).message);
  }
}

function expiry(time: Date | null | undefined): string {
  if (time === undefined) return "has no stated expiry";
  return time === null ? "never expires" : `expires on ${time.toISOString().slice(0, 10)}`;
}
