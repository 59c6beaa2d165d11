import { registerEnumType } from "type-graphql";

/** A GraphQL enum for a union of strings. The compiler insists on a description for each member. */
export function describedEnum<Value extends string>(
  name: string,
  description: string,
  values: Record<Value, string>,
): object {
  const entries = Object.entries<string>(values);
  const members = Object.fromEntries(entries.map(([value]) => [value, value]));
  registerEnumType(members, {
    name,
    description,
    valuesConfig: Object.fromEntries(
      entries.map(([value, text]) => [value, { description: text }]),
    ),
  });
  return members;
}
