import { inSlices } from "./slices.js";

const ESCAPE = /%([0-7][\da-f])|(?<!\\)\\+u00([0-7][\da-f])/gi;
const MOST_LAYERS = 5;

/** Where a run of base64url begins, which may be after an escape, as the source of a regular expression. */
export const AT_START_OF_RUN = String.raw`(?:(?<![\w-])|(?<=%[\dA-Fa-f]{2}|\\[nrt]|\\u[\dA-Fa-f]{4}))`;

/** Text with its ASCII out of every layer of URL and JSON escapes, to see what a later reader could make of it. */
export function unescaped(text: string, layers = MOST_LAYERS): string {
  if (!text.includes("%") && !text.includes("\\")) return text;
  const peeled = inSlices(text, (slice) =>
    slice.replace(ESCAPE, (_, inUrl?: string, inJson?: string) =>
      String.fromCharCode(parseInt(inUrl ?? inJson ?? "", 16)),
    ),
  );
  return peeled === text || layers === 1 ? peeled : unescaped(peeled, layers - 1);
}
