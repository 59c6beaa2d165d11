const ESCAPE = /%([0-7][\da-f])|(?<!\\)\\+u00([0-7][\da-f])/gi;
const MOST_LAYERS = 5;

const SLICE_LENGTH = 16_384;

/** A slice ends within no character and no escape. */
const SLICE = new RegExp(String.raw`[^]{1,${SLICE_LENGTH}}[\\]*[^%\\]{0,5}[\udc00-\udfff]?`, "g");

/** Changes a text slice by slice. A million small changes in one go would take a hundred bytes of heap each. */
export function inSlices(text: string, change: (slice: string) => string): string {
  if (text.length <= SLICE_LENGTH) return change(text);
  // Until a string that was built bit by bit is searched, it is a chain of those bits.
  return text.replace(SLICE, (slice) => change(slice).toWellFormed());
}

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
