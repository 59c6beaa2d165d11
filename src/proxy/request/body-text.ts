import { JsonWalker, unquote } from "../json-walker.js";
import { malformed } from "../refusal.js";
import { checkCount, type Param, parseForm, toForm } from "./params.js";

/** A parameter of a multipart body. */
export interface Part {
  name: string;
  bytes: Uint8Array;
}

/** The parameters of a body. They are kept as bytes, which take no room on the heap. */
export type BodyText =
  { kind: "form" | "json"; bytes: Uint8Array } | { kind: "multipart"; parts: Part[] };

export const NO_TEXT: BodyText = { kind: "form", bytes: new Uint8Array() };

export function sizeOf(text: BodyText): number {
  if (text.kind !== "multipart") return text.bytes.length;
  return text.parts.reduce((sum, { name, bytes }) => sum + name.length + bytes.length, 0);
}

/** Bytes that have come from another thread are no `Buffer` any more. */
export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

export function paramOf({ name, bytes }: Part): Param {
  return { name, text: asBuffer(bytes).toString() };
}

export function paramsOf(text: BodyText): Param[] {
  if (text.kind === "multipart") return text.parts.map(paramOf);
  if (text.bytes.length === 0) return [];
  const written = asBuffer(text.bytes).toString();
  return text.kind === "form" ? parseForm(written) : parseJsonMembers(written);
}

export function toBodyText(kind: BodyText["kind"], params: Param[]): BodyText {
  if (kind === "multipart")
    return { kind, parts: params.map(({ name, text }) => ({ name, bytes: Buffer.from(text) })) };
  if (kind === "form") return { kind, bytes: Buffer.from(toForm(params)) };
  const members = params.map(
    ({ name, text, json }) => `${JSON.stringify(name)}:${json ?? JSON.stringify(text)}`,
  );
  return { kind, bytes: Buffer.from(`{${members.join()}}`) };
}

function parseJsonMembers(text: string): Param[] {
  const params: Param[] = [];
  const isObject = JsonWalker.walk(text, (walker) => {
    walker.members((name) => {
      const json = walker.value();
      checkCount(
        params.push({
          name: unquote(name),
          text: json.startsWith('"') ? unquote(json) : json,
          json,
        }),
      );
    });
  });
  if (!isObject) throw malformed("A JSON body must be one valid object.");
  return params;
}
