// Walks the four mutations against a running `tokenkeep dev`.
// Usage: node examples/quickstart/quickstart.js [URL]

const url = process.argv[2] ?? `http://127.0.0.1:${process.env.PORT ?? 4000}`;
const deviceId = "quickstart-device";

// In your app, the JWT comes from your sign-in system and the token from Facebook Login.
const { jwt } = await post("/demo/session");
const { accessToken } = await post("/demo/login");

console.log(`1. Exchange the short-lived token ${mask(accessToken)}`);
const exchanged = await mutate(
  "exchangeToken",
  { accessToken },
  "accessToken account { id name expiresAt }",
);
const { id: accountId, name, expiresAt } = exchanged.account;
console.log(`   ${name}: ${mask(exchanged.accessToken)}, until ${expiresAt}`);

console.log("2. Generate a client code for one device");
// MetaError has a `code` of another type, so this one needs an alias.
const { clientCode } = await mutate(
  "generateClientCode",
  { accountId, deviceId },
  "clientCode: code",
);
console.log(`   ${mask(clientCode)}`);

console.log("3. Redeem the code for the device's own token");
if (!clientCode) fail("SERVER_ONLY_TOKENS withholds the code. Start dev without that setting.");
const device = await mutate("redeemClientCode", { code: clientCode, deviceId }, "accessToken");
console.log(`   ${mask(device.accessToken)}`);

console.log("4. Fetch the Page tokens");
const { pageTokens } = await mutate(
  "fetchPageTokens",
  { accountId },
  "pageTokens { page { name } accessToken }",
);
for (const token of pageTokens) console.log(`   ${token.page.name}: ${mask(token.accessToken)}`);

/** Every mutation takes one input, and returns either its payload or a MetaError. */
async function mutate(field, input, selection) {
  const type = field[0].toUpperCase() + field.slice(1);
  const query = `mutation ($input: ${type}Input!) {
    result: ${field}(input: $input) {
      __typename
      ... on ${type}Payload { ${selection} }
      ... on MetaError { code message }
    }
  }`;
  const headers = { authorization: `Bearer ${jwt}` };
  const { result } = (await post("/graphql", { query, variables: { input } }, headers)).data;
  if (result.__typename === "MetaError") fail(`${result.code}: ${result.message}`);
  return result;
}

async function post(path, body = {}, headers = {}) {
  const notRunning = () =>
    fail(`No \`tokenkeep dev\` answers at ${url}. Start it, or give its address as the argument.`);
  if (!URL.canParse(path, url)) fail("Give the URL in full, such as http://127.0.0.1:4000.");
  const response = await fetch(new URL(path, url), {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  }).catch(notRunning);
  if (response.status === 404) notRunning();
  const reply = await response.json().catch(notRunning);
  if (reply.errors) fail(reply.errors[0].message);
  return reply;
}

function mask(secret) {
  return secret ? `${secret.slice(0, 3)}…${secret.slice(-4)}` : "(withheld)";
}

function fail(message) {
  console.error(message);
  process.exit(1);
}
