import type { Call } from "./call.js";
import { errors } from "./errors.js";

/** The fields that a call asks for, always with `id`. One unknown field fails the whole call. */
export function requestedFields(
  call: Call,
  node: { type: string; known: readonly string[]; defaults: readonly string[] },
): string[] {
  if (!call.params.fields) return [...node.defaults];
  const fields = call.params.fields
    .replaceAll(/\{[^{}]*\}/g, "")
    .split(",")
    .map((field) => field.trim());
  const unknown = fields.find((field) => !node.known.includes(field));
  if (unknown !== undefined) throw errors.unknownField(unknown, node.type);
  return [...fields, "id"];
}

/** Keeps only the named fields. */
export function pick(values: Record<string, unknown>, fields: readonly string[]): object {
  return Object.fromEntries(fields.map((field) => [field, values[field]]));
}
