import { describe, expect, it, onTestFinished } from "vitest";
import {
  CHECKPOINT,
  CLIENT_CODE,
  INSPECT,
  ISSUE,
  LISTING,
  oauthError,
  PASSWORD_CHANGED,
  statuses,
  useReplay,
} from "../support/replay.js";

const { world, answer, storingNothing, callsTo, logInAgain, storedToken } = useReplay();

/** Each operation that can be repeated. */
const operationsOf = (user) => [
  () => user.exchangeToken({ accessToken: user.longLivedToken }),
  () => user.generateClientCode({ deviceId: "laptop" }),
  () => user.fetchPageTokens(),
];

const everyOperation = (user) => Promise.all(operationsOf(user).map((start) => start()));

describe("a dead token", () => {
  it.each([
    [LISTING, (user) => user.fetchPageTokens()],
    [CLIENT_CODE, (user) => user.generateClientCode({ deviceId: "laptop" })],
    [ISSUE, (user) => user.exchangeToken({ accessToken: user.longLivedToken })],
  ])("met at %s takes its Pages along, until a login restores them", async (path, operation) => {
    const user = await world.connectedUser({ pages: 1 });
    answer(path, PASSWORD_CHANGED, { times: 1 });
    expect(await operation(user)).toMatchObject({ code: "TOKEN_REVOKED", graphSubcode: 460 });
    expect(await statuses(user)).toEqual({ account: "REVOKED", pages: ["REVOKED"] });

    world.meta.clearRequests();
    expect((await user.fetchPageTokens()).code).toBe("TOKEN_REVOKED");
    expect((await user.pageToken({ pageId: user.pages[0].id })).code).toBe("TOKEN_REVOKED");
    expect(world.meta.requests).toEqual([]);

    expect((await logInAgain(user)).account.id).toBe(user.account.id);
    await world.runJobs();
    expect(await statuses(user)).toEqual({ account: "ACTIVE", pages: ["ACTIVE"] });
  });

  it("is told from a checkpoint, which keeps the token and can end", async () => {
    const user = await world.connectedUser();
    answer(CLIENT_CODE, CHECKPOINT, { times: 1 });
    expect(await user.generateClientCode({ deviceId: "laptop" })).toMatchObject({
      code: "ACCOUNT_CHECKPOINT",
      action: "RESOLVE_AT_FACEBOOK",
    });
    expect((await statuses(user)).account).toBe("ACTION_REQUIRED");
    await user.generateClientCode({ deviceId: "laptop" });
    expect((await storedToken(user)).accessToken).toBe(user.longLivedToken);
  });

  it.each([190, 100])(
    "under an unknown error is found by an inspection that says %i, once the token itself is refused too",
    async (code) => {
      const user = await world.connectedUser();
      const generate = () => user.generateClientCode({ deviceId: "laptop" });
      answer(CLIENT_CODE, oauthError(100, "Invalid parameter"));
      expect((await storingNothing(generate)).code).toBe("META_UNAVAILABLE");

      answer(INSPECT, { data: { is_valid: false, error: { code, message: "Invalid" } } });
      expect((await generate()).code).toBe("META_UNAVAILABLE");
      expect((await statuses(user)).account).toBe("ACTIVE");

      world.meta.misjudge({ personId: user.personId, at: "everywhere" });
      expect((await generate()).action).toBe("LOG_IN_AGAIN");
      expect((await statuses(user)).account).toBe("REVOKED");
    },
  );
});

describe("an error that is not about the token changes nothing", () => {
  it.each([
    ["RATE_LIMITED", { error: { message: "(#32) Page request limited reached", code: 32 } }],
    [
      "RATE_LIMITED",
      oauthError(4, "(#4) Application request limit reached", { is_transient: true }),
    ],
    ["RATE_LIMITED", oauthError(17, "(#17) User request limit reached")],
    ["RATE_LIMITED", oauthError(613, "(#613) Calls to this api have exceeded the rate limit.")],
    ["RATE_LIMITED", oauthError(368, "The action attempted has been deemed abusive")],
    ["APP_MISCONFIGURED", oauthError(1, "Error validating client secret.")],
    ["APP_MISCONFIGURED", oauthError(101, "Error validating application. Invalid application ID.")],
    ["APP_MISCONFIGURED", oauthError(190, "Invalid OAuth access token signature.")],
    [
      "APP_MISCONFIGURED",
      oauthError(100, "API calls from the server require an appsecret_proof argument", {
        type: "GraphMethodException",
      }),
    ],
    [
      "APP_MISCONFIGURED",
      oauthError(
        100,
        "(#100) You must provide an app access token, or a user access token that is an owner or developer of the app",
      ),
    ],
    [
      "WRONG_TOKEN_TYPE",
      oauthError(100, "(#100) Tried accessing nonexisting field (accounts) on node type (Page)"),
    ],
    [
      "WRONG_TOKEN_TYPE",
      oauthError(
        2500,
        "An active access token must be used to query information about the current user.",
      ),
    ],
  ])("and is not retried: %s for %j", async (code, body) => {
    const user = await world.connectedUser({ pages: 1 });
    answer(undefined, body);
    const retryAt = code === "RATE_LIMITED" ? expect.any(String) : null;
    // Each must meet the error itself, and not the pause that the one before it began. Deleting
    // pauses would not do, since an exchange's other calls can store theirs after it has failed.
    await world.database.query(
      `CREATE FUNCTION drop_row() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
       CREATE TRIGGER no_pause BEFORE INSERT ON pauses FOR EACH ROW EXECUTE FUNCTION drop_row()`,
    );
    onTestFinished(async () => void (await world.database.query("DROP FUNCTION drop_row CASCADE")));
    for (const operation of operationsOf(user)) {
      const result = await storingNothing(operation);
      expect(result).toMatchObject({ code, retryAt, graphCode: body.error.code });
    }
    expect(callsTo(CLIENT_CODE)).toHaveLength(1);
  });

  it.each([
    [502, "<html><h1>Sorry, something went wrong.</h1></html>"],
    [200, "<html><h1>Sorry, something went wrong.</h1></html>"],
    [200, "null"],
    [204, ""],
    [400, oauthError(2, "Service temporarily unavailable")],
    [
      400,
      {
        error: {
          message: "Unsupported post request. Please read the Graph API documentation",
          error_subcode: 33,
        },
      },
    ],
    [400, '{"error":{"message":"\\u0000\\ud800","code":1e99,"error_subcode":4294967296}}'],
    [500, PASSWORD_CHANGED],
  ])("and counts as an outage: HTTP %i with %j", async (status, body) => {
    const user = await world.connectedUser({ pages: 1 });
    answer(undefined, body, { status });
    for (const result of await storingNothing(() => everyOperation(user))) {
      expect(result).toMatchObject({ code: "META_UNAVAILABLE", action: "RETRY_LATER" });
    }
  });

  it("when a permission is missing, which it names", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const message =
      "(#100) Object does not exist, cannot be loaded due to missing permission or reviewable feature, or does not support this operation. This endpoint requires the 'pages_read_engagement' permission or the 'Page Public Content Access' feature or the 'Page Public Metadata Access' feature.";
    answer(LISTING, { error: { message, code: 100 } });
    expect(await storingNothing(user.fetchPageTokens)).toMatchObject({
      code: "PERMISSION_MISSING",
      missingScopes: ["pages_read_engagement"],
    });
  });

  it("when the gateway really has the wrong secret", async () => {
    const user = await world.connectedUser({ pages: 1 });
    const replica = await world.addReplica({ META_APP_SECRET: "not-the-secret-of-this-app" });
    const results = await storingNothing(() =>
      everyOperation({ ...user, ...replica.person(user.id) }),
    );
    expect(results.map(({ code }) => code)).toEqual(Array(3).fill("APP_MISCONFIGURED"));
  });
});

describe("text from Meta", () => {
  it.each(["EAAfakeSecret1", "opaqueFakeSecret1"])(
    "never passes on an echo of %s",
    async (token) => {
      const { error } = oauthError(2, `GET /debug_token?input_token=${token}`, {
        fbtrace_id: token,
      });
      for (const body of [{ error }, { data: { is_valid: false, error } }]) {
        world.meta.clearFaults();
        answer(INSPECT, body);
        const result = await world.person().exchangeToken({ accessToken: token });
        expect(result.graphCode).toBe(2);
        expect(JSON.stringify([result, world.logs])).not.toContain(token);
      }
    },
  );

  it("keeps an ordinary trace id", async () => {
    answer(INSPECT, oauthError(4, "Slow down", { fbtrace_id: "AbC1dEf2-gH" }));
    const result = await world.person().exchangeToken({ accessToken: "EAAfakeShort1" });
    expect(result.traceId).toBe("AbC1dEf2-gH");
  });

  it("is stored without NUL, lone surrogates or tokens", async () => {
    const user = await world.connectedUser();
    const name = `<b>A\0\ud800'); -- ${user.longLivedToken}`;
    const stored = "<b>A\ufffd'); -- [redacted]";
    answer("/me", { id: user.personId, name });
    expect((await logInAgain(user)).account.name).toBe(stored);

    const page = {
      id: "3000001",
      name,
      category: name,
      tasks: [name],
      access_token: "EAAfakePage1",
    };
    answer(LISTING, { data: [page] });
    expect((await user.fetchPageTokens()).pageTokens).toMatchObject([
      { page: { name: stored, category: stored }, tasks: [stored] },
    ]);
  });
});
