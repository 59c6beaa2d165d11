import { z } from "zod";
import type { Call } from "./call.js";
import { errors } from "./errors.js";

/** The fields that a type of node has, and those that it gives unasked. */
export interface NodeType {
  type: string;
  known: readonly string[];
  defaults: readonly string[];
}

/** The fields that a call asks for, always with `id`. One unknown field fails the whole call. */
export function requestedFields(call: Call, node: NodeType): string[] {
  if (!call.params.fields || call.params.fields === "[]") return [...node.defaults];
  const fields = asList(call.params.fields)
    // Modifiers such as `.width(200)` have no effect, and subfields are read apart.
    .replaceAll(/\{[^{}]*\}|\.\w+\([^()]*\)/g, "")
    .split(",")
    .map((field) => field.trim());
  const unknown = fields.find((field) => !node.known.includes(field));
  if (unknown !== undefined) throw errors.unknownField(unknown, node.type);
  return [...fields, "id"];
}

/** The fields that a call asks for in the braces after one of its fields. */
export function requestedSubfields(call: Call, field: string, node: NodeType): string[] {
  const fields = new RegExp(`\\b${field}\\{([^{}]*)\\}`).exec(asList(call.params.fields ?? ""));
  return requestedFields({ ...call, params: { fields: fields?.[1] ?? "" } }, node);
}

function asList(fields: string): string {
  if (!fields.startsWith("[")) return fields;
  try {
    return z.array(z.string()).parse(JSON.parse(fields)).join();
  } catch {
    throw errors.badParameter("The parameter fields must be a list of names");
  }
}

/** Keeps only the named fields. */
export function pick(values: Record<string, unknown>, fields: readonly string[]): object {
  return Object.fromEntries(fields.map((field) => [field, values[field]]));
}
