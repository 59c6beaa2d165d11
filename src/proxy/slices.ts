// A million small changes to one text take a hundred bytes of heap each, so long texts are changed in slices.

const SLICE_LENGTH = 16_384;

/** A slice ends within no character and no escape. */
const SLICE = new RegExp(String.raw`[^]{1,${SLICE_LENGTH}}[\\]*[^%\\]{0,5}[\udc00-\udfff]?`, "g");

export function slicesOf(text: string): string[] {
  return text.length <= SLICE_LENGTH ? [text] : (text.match(SLICE) ?? []);
}

export function inSlices(text: string, change: (slice: string) => string): string {
  if (text.length <= SLICE_LENGTH) return change(text);
  // V8 keeps a changed string as a chain of all its bits, and a copy in one piece.
  return slicesOf(text)
    .map((slice) => structuredClone(change(slice)))
    .join("");
}
