import { platformOfToken } from "../../meta/kinds.js";
import { OLD_FACEBOOK_PREFIX } from "../../token-prefixes.js";

const METAS_NAMES =
  /facebook|instagram|threads|whatsapp|messenger|(^|[^a-z])(meta|fb|ig)([^a-z]|$)/i;

/** A name or an address, and not the id that some tables keep under `provider_id`. */
const PROVIDER_NAME = /^([a-z][a-z._ -]*\d{0,3}[a-z._ -]*$|(https?|urn):)/i;

/** How the tokens of Google, GitHub, GitLab, Slack, Stripe, Shopify, Amazon, LinkedIn, Spotify and Microsoft begin. */
const FOREIGN_TOKEN =
  /^(ya29\.|sk-|1\/\/|gh[opsur]_|github_pat_|glpat-|xox[a-z][.-]|[sr]k_(live|test)_|shp[a-z]{2}_|Atz[ar]\||AQ[U-X]|BQ[A-D]|Ew[A-C])/;

/** Whose token a row says that it holds, going by the values of its provider columns. */
export function statedProvider(values: string[]): "meta" | "another" | undefined {
  if (values.some((value) => METAS_NAMES.test(value))) return "meta";
  return values.some((value) => PROVIDER_NAME.test(value)) ? "another" : undefined;
}

export function hasForeignForm(token: string): boolean {
  return FOREIGN_TOKEN.test(token);
}

export function hasMetasForm(token: string): boolean {
  return token.startsWith(OLD_FACEBOOK_PREFIX) || platformOfToken(token) !== undefined;
}
