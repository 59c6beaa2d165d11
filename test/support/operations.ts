const ERROR = `... on MetaError { code action message retryAt missingScopes graphCode graphSubcode traceId }`;
const ACCOUNT = `id userId appId metaUserId name status expiresAt dataAccessExpiresAt scopes`;
const CLIENT = `id deviceId tokenExpiresAt lastRedeemedAt`;
const PAGE_TOKEN = `page { id name category } accessToken expiresAt tasks`;

function mutation(name: string, payload: string) {
  const type = name[0].toUpperCase() + name.slice(1);
  return {
    query: `mutation ($input: ${type}Input!) { ${name}(input: $input) { __typename ${ERROR} ${payload} } }`,
    variables: (input: object) => ({ input }),
  };
}

function query(text: string) {
  return { query: text, variables: (args: object) => args };
}

/** Every root field, asking for all that it can return. */
export const operations = {
  exchangeToken: mutation(
    "exchangeToken",
    `... on ExchangeTokenPayload { account { ${ACCOUNT} } accessToken expiryExtended }`,
  ),
  generateClientCode: mutation(
    "generateClientCode",
    `... on GenerateClientCodePayload { clientCode: code expiresAt appId redirectUri machineId }`,
  ),
  redeemClientCode: mutation(
    "redeemClientCode",
    `... on RedeemClientCodePayload { client { ${CLIENT} } accessToken expiresAt machineId }`,
  ),
  fetchPageTokens: mutation(
    "fetchPageTokens",
    `... on FetchPageTokensPayload { pageTokens { ${PAGE_TOKEN} } skipped { pageId name error { ${ERROR} } } complete }`,
  ),
  pageToken: query(`query ($pageId: ID!, $userId: ID, $appId: ID) {
    pageToken(pageId: $pageId, userId: $userId, appId: $appId) { __typename ${ERROR} ... on MetaPageToken { ${PAGE_TOKEN} } } }`),
  userToken: query(`query ($userId: ID!, $accountId: ID) {
    userToken(userId: $userId, accountId: $accountId) { __typename ${ERROR} ... on MetaUserToken { account { ${ACCOUNT} } accessToken } } }`),
  metaUser: query(`query ($id: ID) { metaUser(id: $id) {
    id metaClients { ${CLIENT} }
    metaAccounts { ${ACCOUNT} pages(first: 500) { nodes { page { id name } status tasks } } } } }`),
};
