// Meta does not document how its tokens begin, so nothing refuses a token for fitting none of these.
// This file imports nothing, because the console is built with it too.

/** How each platform's tokens begin, as the source of a regular expression. */
export const TOKEN_PREFIXES = {
  facebook: "EAA",
  instagram: "IG(?:AA|AG|Q)",
  threads: "TH(?:AA|Q)",
};

/** The same for a token of any platform. */
export const TOKEN_PREFIX = `(?:${Object.values(TOKEN_PREFIXES).join("|")})`;

/** Facebook's tokens began so until 2016, and Page tokens of that time can still work. */
export const OLD_FACEBOOK_PREFIX = "CAA";
