import { buildSubgraphSchema } from "@apollo/subgraph";
import { parse } from "graphql";
import { serve } from "./serve.js";

const typeDefs = parse(`
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key"])

  type Query {
    team: Team!
  }

  type Team {
    name: String!
    members: [User!]!
  }

  "Tokenkeep adds metaAccounts and metaClients to this type."
  type User @key(fields: "id") {
    id: ID!
    name: String!
  }
`);

/** A company's own subgraph: one team, whose members have the ids that their JWTs carry. */
export function startCompany(members) {
  const resolvers = {
    Query: { team: () => ({ name: "Demo Team", members }) },
    User: { __resolveReference: ({ id }) => members.find((member) => member.id === id) },
  };
  return serve({ schema: buildSubgraphSchema({ typeDefs, resolvers }) });
}
