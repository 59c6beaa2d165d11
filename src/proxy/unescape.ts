import { inSlices } from "./slices.js";

const ESCAPE = /%([0-7][\da-f])|(?<!\\)\\+u00([0-7][\da-f])/gi;
const MOST_LAYERS = 5;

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
