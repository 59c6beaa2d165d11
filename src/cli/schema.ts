import { printSubgraph } from "../graphql/subgraph.js";

/** `tokenkeep schema` */
export function printSchema(): void {
  process.stdout.write(printSubgraph());
}
