const ERROR = `... on MetaError { code action message retryAt missingScopes graphCode graphSubcode traceId }`;
const ACCOUNT = `id userId appId metaUserId name status expiresAt dataAccessExpiresAt scopes`;

/** The other operations keep to `ACCOUNT`, so that the last release answers them too. */
export const ACCOUNT_OF_ANY_KIND = `${ACCOUNT} kind username statusReason renewsItself lastRenewedAt expiryIsKnown`;

const CLIENT = `id deviceId tokenExpiresAt lastRedeemedAt`;
const PAGE_TOKEN = `page { id name category } userId accountId appId accessToken expiresAt tasks`;

const ABILITIES = `abilities { ability missingScopes missingTasks }`;
export const ACCESS = `asset { id kind name parentId } accountId userId status statusReason endsAt ${ABILITIES}`;
const ASSET_TOKEN = `__typename ${ERROR} ... on MetaError { missingTasks }
  ... on MetaAssetToken { accessToken assetId accountId userId appId pageId platform expiresAt }`;

const EXCHANGED = `... on ExchangeTokenPayload { account { ${ACCOUNT} } accessToken expiryExtended }`;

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
  exchangeToken: mutation("exchangeToken", EXCHANGED),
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
  listAssets: mutation(
    "listAssets",
    `... on ListAssetsPayload { assets { id kind name parentId isChosen ${ABILITIES} } complete }`,
  ),
  chooseAssets: mutation(
    "chooseAssets",
    `... on ChooseAssetsPayload { assets { ${ACCESS} } complete }`,
  ),
  assetToken: query(`query ($assetId: ID!, $userId: ID, $appId: ID, $ability: MetaAbility) {
    assetToken(assetId: $assetId, userId: $userId, appId: $appId, ability: $ability) { ${ASSET_TOKEN} } }`),
  assetTokens: query(`query ($assetIds: [ID!]!, $userId: ID, $appId: ID, $ability: MetaAbility) {
    assetTokens(assetIds: $assetIds, userId: $userId, appId: $appId, ability: $ability) { ${ASSET_TOKEN} } }`),
  metaAssets:
    query(`query ($kind: [MetaAssetKind!], $search: String, $first: Int! = 50, $after: String) {
    metaAssets(kind: $kind, search: $search, first: $first, after: $after) {
      nodes { id kind name parentId access { nodes { userId status } } } pageInfo { hasNextPage endCursor } } }`),
  beginLogin: mutation(
    "beginLogin",
    `... on BeginLoginPayload { url loginState: state expiresAt }`,
  ),
  completeLogin: mutation("completeLogin", EXCHANGED),
  redeemLoginCode: mutation("redeemLoginCode", EXCHANGED),
  adoptToken: mutation(
    "adoptToken",
    `... on AdoptTokenPayload { account { ${ACCOUNT_OF_ANY_KIND} } page { id name category } }`,
  ),
  renewToken: mutation(
    "renewToken",
    `... on RenewTokenPayload { account { ${ACCOUNT_OF_ANY_KIND} } expiryExtended }`,
  ),
  verifyTokens: mutation(
    "verifyTokens",
    `... on VerifyTokensPayload { account { ${ACCOUNT} } pages { page { id } status } complete }`,
  ),
  reportRejectedToken: mutation(
    "reportRejectedToken",
    `... on ReportRejectedTokenPayload { status }`,
  ),
  updateClient: mutation("updateClient", `... on UpdateClientPayload { client { ${CLIENT} } }`),
  forgetClient: mutation("forgetClient", `... on ForgetClientPayload { forgotten }`),
  disconnectAccount: mutation("disconnectAccount", `... on DisconnectAccountPayload { accountId }`),
  createReconnectLink: mutation(
    "createReconnectLink",
    `... on CreateReconnectLinkPayload { url expiresAt }`,
  ),
  createConnectLink: mutation(
    "createConnectLink",
    `... on CreateConnectLinkPayload { id url expiresAt }`,
  ),
  revokeLink: mutation("revokeLink", `... on RevokeLinkPayload { revoked }`),
  metaPages:
    query(`query ($health: [MetaPageHealth!], $search: String, $first: Int! = 50, $after: String) {
    metaPages(health: $health, search: $search, first: $first, after: $after) {
      nodes { id name health } pageInfo { hasNextPage endCursor } } }`),
  metaPauses: query(`query ($scope: [MetaPauseScope!], $first: Int! = 50, $after: String) {
    metaPauses(scope: $scope, first: $first, after: $after) { count pageInfo { hasNextPage endCursor }
      nodes { appId scope endsAt useCase endpoint userId assetId asset { id name } account { id } } } }`),
  metaUndeliveredEvents:
    query(`query ($delivery: [MetaDelivery!], $first: Int! = 50, $after: String) {
    metaUndeliveredEvents(delivery: $delivery, first: $first, after: $after) { count pageInfo { hasNextPage endCursor }
      nodes { id type occurredAt userId delivery attempts lastFailure nextAttemptAt account { id } } } }`),
  metaOverview: query(`{ metaOverview { asOf callerScopes accountCounts { kind status count }
    expiries { day selfRenewing needingLogin } pageCounts { covered atRisk lost }
    failingRenewals { count accounts { id renewalFailingSince } } undeliveredEvents { areSent waiting retrying givenUp }
    apps { id platform usagePercent usageReportedAt pauses { scope count endsAt } } } }`),
  metaAccounts:
    query(`query ($status: [MetaTokenStatus!], $expiresBefore: DateTime, $expiresAfter: DateTime, $appId: ID, $first: Int! = 50, $after: String) {
    metaAccounts(status: $status, expiresBefore: $expiresBefore, expiresAfter: $expiresAfter, appId: $appId, first: $first, after: $after) {
      nodes { ${ACCOUNT} } pageInfo { hasNextPage endCursor } } }`),
  metaAuditEvents:
    query(`query ($userId: ID, $accountId: ID, $pageId: ID, $actorId: ID, $requestId: ID, $action: String, $outcome: String,
      $since: DateTime, $until: DateTime, $first: Int! = 50, $after: String) {
    metaAuditEvents(userId: $userId, accountId: $accountId, pageId: $pageId, actorId: $actorId, requestId: $requestId, action: $action,
      outcome: $outcome, since: $since, until: $until, first: $first, after: $after) {
      nodes { id occurredAt actorKind actorId action outcome userId accountId pageId target requestId }
      pageInfo { hasNextPage endCursor } } }`),
  pageToken: query(`query ($pageId: ID!, $userId: ID, $appId: ID) {
    pageToken(pageId: $pageId, userId: $userId, appId: $appId) { __typename ${ERROR} ... on MetaPageToken { ${PAGE_TOKEN} } } }`),
  userToken: query(`query ($userId: ID!, $accountId: ID) {
    userToken(userId: $userId, accountId: $accountId) { __typename ${ERROR} ... on MetaUserToken { account { ${ACCOUNT} } accessToken } } }`),
  metaUser: query(`query ($id: ID) { metaUser(id: $id) {
    id metaClients { ${CLIENT} }
    metaAccounts { ${ACCOUNT} pages(first: 500) { nodes { page { id name } status tasks } } } } }`),
};
