/** A keyboard, a phone and Meta each write the apostrophe in their own way. */
const APOSTROPHES = ["'", "’", "‘", "ʼ"];

const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/**
 * SQL for whether a name in small letters contains a search, which the statement has under this
 * placeholder. The search is respelt rather than each of a million names.
 */
export function containsSql(lowerName: string, search: string, placeholder: string): string {
  const typed = `lower(CAST(${placeholder} AS text))`;
  const text = /^@[^@]/.test(search) ? `substr(${typed}, 2)` : typed;
  const spellings = APOSTROPHES.some((each) => search.includes(each))
    ? APOSTROPHES.map(
        (each) =>
          `translate(${text}, ${literal(APOSTROPHES.join(""))}, ${literal(each.repeat(APOSTROPHES.length))})`,
      )
    : [text];
  return `(${spellings.map((each) => `strpos(${lowerName}, ${each}) > 0`).join(" OR ")})`;
}

/** SQL for the ids that a search can mean. An ad account's is often copied without its prefix. */
export function assetIdsSql(placeholder: string): string {
  const text = `lower(CAST(${placeholder} AS text))`;
  return `ARRAY[${text}, 'act_' || ${text}]`;
}
