import { ApolloClient, HttpLink, InMemoryCache } from "@apollo/client";
import { SetContextLink } from "@apollo/client/link/context";

/** A client that calls Tokenkeep as the signed-in person. */
export function createClient(uri: string, getJwt: () => string | Promise<string>): ApolloClient {
  const signIn = new SetContextLink(async () => ({
    headers: { authorization: `Bearer ${await getJwt()}` },
  }));
  return new ApolloClient({
    link: signIn.concat(new HttpLink({ uri })),
    // The user's key field has whatever name the company gave it, so no query here selects it.
    cache: new InMemoryCache({
      typePolicies: {
        Query: { fields: { metaUser: { merge: true } } },
        // Two accounts can reach one asset, and only one of them through a parent.
        MetaAsset: { keyFields: false },
      },
    }),
    // A read that follows a change must not be answered by one that set out before it.
    queryDeduplication: false,
    // With devtools on, Apollo keeps every mutation's variables, and some of those are tokens.
    devtools: { enabled: false },
  });
}
