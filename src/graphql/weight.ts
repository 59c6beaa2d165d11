import { Extensions } from "type-graphql";

/** How many fields a field counts as towards a reply's size, if that is more than one. */
const WEIGHTS = { longText: 2, words: 4, lookUp: 5, connection: 20, survey: 100 };

/** Declares that a field is heavier than most. It matters only inside a list. */
export function Weight(kind: keyof typeof WEIGHTS): MethodDecorator & PropertyDecorator {
  return Extensions({ weight: WEIGHTS[kind] });
}

/** Declares the length that a query's cost assumes for a list that is not paged. */
export function ReckonedLength(length: number): MethodDecorator {
  return Extensions({ reckonedLength: length });
}
