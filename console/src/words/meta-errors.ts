// https://developers.facebook.com/docs/graph-api/guides/error-handling

const RATE_LIMITS = [4, 17, 32, 341, 613];

function meaningOf(code: number): string | undefined {
  if (RATE_LIMITS.includes(code) || (code >= 80_000 && code < 81_000)) return "a rate limit";
  if (code === 10 || (code >= 200 && code < 300)) return "a missing permission";
  if (code === 1 || code === 2) return "a fault at Meta";
  if (code === 100) return "a wrong parameter or an unknown object";
  if (code === 102 || code === 190) return "a token that it does not accept";
  if (code === 368) return "a block under its policies";
  return code === 506 ? "a duplicate post" : undefined;
}

/** Meta's error in one sentence. Its own message is never stored, since that can quote a token. */
export function metaErrorInWords({
  graphCode,
  graphSubcode,
}: {
  graphCode: number | null;
  graphSubcode: number | null;
}): string {
  if (graphCode === null) return "Meta gave no error code.";
  const meaning = meaningOf(graphCode);
  const subcode = graphSubcode === null ? "" : ` (subcode ${graphSubcode})`;
  return `Meta gave the error code ${graphCode}${subcode}${meaning ? `, which stands for ${meaning}` : ""}.`;
}
