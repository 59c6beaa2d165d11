import type { Passes, PassHolder } from "../passes.js";
import { Refusal } from "../refusal.js";
import { isSent, PASS, parseForm, toForm } from "../request/params.js";
import { readTarget } from "../request/path.js";
import type { Secrets } from "./secrets.js";

/** A path that the proxy refuses. Left aimed at Meta, a link could have an SDK send its API key there. */
const UNUSABLE = "/(unusable-paging-link)";

export interface LinkContext {
  passes: Passes;
  holder: PassHolder;
  secrets: Secrets;
  /** Meta's address for this call, and the proxy's own. Neither has a trailing slash. */
  metaUrl: string;
  proxyUrl: string;
  /** The path that was asked for, if the link is of that call's own list. */
  path?: string;
  now: Date;
}

/** Turns one of Meta's paging links into one of the proxy's. Whatever host it names is ignored. */
export function relink(context: LinkContext, link: string): string {
  const { passes, holder, secrets, metaUrl, proxyUrl } = context;
  const target = link.startsWith(`${metaUrl}/`)
    ? link.slice(metaUrl.length)
    : link.replace(/^\w+:\/\/[^/?]*\/?/, "/");
  try {
    const { path, query: written } = readTarget(target);
    const query = parseForm(written)
      .filter(isSent)
      .map(({ name, text }) => ({
        name: secrets.cleanText(name),
        text: /^(after|before)$/.test(name) ? secrets.cleanCursor(text) : secrets.cleanText(text),
      }));
    if (secrets.cleanText(path) !== path) return proxyUrl + UNUSABLE;
    // Meta's PHP SDK takes only a link's query, and sends it to the path that it asked for first.
    const pass = passes.issue(holder, [path, context.path ?? path], query, context.now);
    return `${proxyUrl}${path}?${toForm([...query, { name: PASS, text: pass }])}`;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    secrets.redactions++;
    return proxyUrl + UNUSABLE;
  }
}
