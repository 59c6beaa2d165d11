import { isUtf8 } from "node:buffer";
import { JsonWalker, unquote } from "../json-walker.js";
import { malformed } from "../refusal.js";
import { checkCount, formSlices, notUtf8, type Param, parseForm } from "./params.js";
import { Gathering } from "../gathering.js";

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

/** Some Java clients write a part in Latin-1. */
export function paramOf({ name, bytes }: Part): Param {
  return { name, text: asBuffer(bytes).toString(isUtf8(bytes) ? "utf8" : "latin1") };
}

export function partOf({ name, text, slices = [text] }: Param): Part {
  return { name, bytes: bytesOf(slices) };
}

export function paramsOf(text: BodyText): Param[] {
  if (text.kind === "multipart") return text.parts.map(paramOf);
  if (text.bytes.length === 0) return [];
  if (!isUtf8(text.bytes)) throw notUtf8();
  const written = asBuffer(text.bytes).toString();
  return text.kind === "form" ? parseForm(written) : parseJsonMembers(written);
}

export function toBodyText(kind: BodyText["kind"], params: Param[]): BodyText {
  if (kind === "multipart") return { kind, parts: params.map(partOf) };
  return { kind, bytes: bytesOf(kind === "form" ? formSlices(params) : jsonSlices(params)) };
}

function bytesOf(slices: Iterable<string>): Buffer {
  const gathering = new Gathering();
  for (const slice of slices) gathering.add(Buffer.from(slice));
  // The copy has no spare room: to be handed 64 MiB at once forces a full collection on a thread.
  return Buffer.from(gathering.bytes);
}

function* jsonSlices(params: Param[]): Generator<string> {
  yield "{";
  for (const [index, { name, text, json, slices = [text] }] of params.entries()) {
    yield `${index > 0 ? "," : ""}${JSON.stringify(name)}:`;
    yield json ?? '"';
    if (json !== undefined) continue;
    for (const slice of slices) yield JSON.stringify(slice).slice(1, -1);
    yield '"';
  }
  yield "}";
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
