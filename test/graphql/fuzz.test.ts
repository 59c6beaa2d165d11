import { createHmac } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DAY } from "#built/clock";
import { parseConfig } from "#built/config/config";
import { parseEnvFile } from "#built/config/environment";
import { OperatorError } from "#built/config/operator-error";
import { settings } from "#built/config/settings";
import { nestsDeeperThan } from "#built/http/json-body";
import { isSignedWebhook, readWebhook, readSignedRequest } from "#built/meta/callbacks";
import { readUsage } from "#built/meta/usage";
import { useWorld } from "../support/world.js";
import { SEED, SOAK } from "../support/soak.js";

const SECRET = "an-app-secret-for-fuzzing";
const META_ID = /^\d+$/;

const holds = (property, numRuns = 400) =>
  fc.assert(property, { seed: SEED, numRuns: numRuns * SOAK });

const awkwardText = fc.string({
  unit: fc.constantFrom(..."a1é.=,:/@\"'\\[]{} \n\0", "\ud800", "__proto__", "1e999", "http://"),
});
const anyText = fc.oneof(awkwardText, fc.string({ unit: "binary" }));
const anyValue = fc.oneof(fc.jsonValue({ maxDepth: 1 }), awkwardText, fc.double());
const metaId = fc.bigInt({ min: 1n, max: 10n ** 19n }).map(String);

/** Objects whose fields each hold a plausible value or any value. */
const like = (fields: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record(
    Object.fromEntries(
      Object.entries(fields).map(([name, usual]) => [name, fc.oneof(usual, usual, anyValue)]),
    ),
  );

const edit = fc.record({ at: fc.nat(), drop: fc.nat(2), insert: awkwardText });
function edited(text: string, { at, drop, insert }) {
  const start = at % text.length;
  return text.slice(0, start) + insert + text.slice(start + drop);
}

describe("a signed request", () => {
  function sign(json: string, secret = SECRET) {
    const payload = Buffer.from(json).toString("base64url");
    return `${createHmac("sha256", secret).update(payload).digest("base64url")}.${payload}`;
  }
  // The id is a bare number, which JSON.parse would round.
  const claims = (id: string, time: number) =>
    `{"algorithm":"HMAC-SHA256","issued_at":${time},"user_id":${id}}`;

  it("is read exactly, and only with its own secret", () =>
    holds(
      fc.property(metaId, fc.nat(), (id, time) => {
        expect(readSignedRequest(sign(claims(id, time)), SECRET)).toEqual({
          metaUserId: id,
          issuedAt: new Date(time * 1000),
        });
        expect(readSignedRequest(sign(claims(id, time), "another"), SECRET)).toBeUndefined();
      }),
    ));

  it("is refused after any edit but padding its signature", () =>
    holds(
      fc.property(metaId, edit, (id, change) => {
        const genuine = sign(claims(id, 1));
        const forged = edited(genuine, change);
        fc.pre(forged.replace(/=+\./, ".") !== genuine);
        expect(readSignedRequest(forged, SECRET)).toBeUndefined();
      }),
    ));

  it("yields a usable id and time or nothing, whatever was signed", () => {
    const payload = like({
      algorithm: fc.constant("HMAC-SHA256"),
      issued_at: fc.nat(),
      user_id: metaId,
    });
    holds(
      fc.property(fc.oneof(payload.map(toJson), anyText), (json) => {
        const read = readSignedRequest(sign(json), SECRET);
        if (!read) return;
        expect(read.metaUserId).toMatch(META_ID);
        expect(read.issuedAt.getTime()).toBeGreaterThanOrEqual(0);
      }),
    );
  });
});

describe("a webhook", () => {
  it("passes only with the signature of its very bytes", () =>
    holds(
      fc.property(fc.uint8Array(), edit, (bytes, change) => {
        const body = Buffer.from(bytes);
        const signature = `sha256=${createHmac("sha256", SECRET).update(body).digest("hex")}`;
        const other = edited(signature, change);
        expect(isSignedWebhook(body, signature, { secret: SECRET })).toBe(true);
        expect(isSignedWebhook(body, other, { secret: SECRET })).toBe(other === signature);
        expect(isSignedWebhook(Buffer.from([...bytes, 32]), signature, { secret: SECRET })).toBe(
          false,
        );
      }),
    ));

  it("yields only Meta's ids, and no odd field hides a sound entry", () => {
    const change = like({ field: fc.constant("email"), verb: fc.constant("revoked") });
    const entry = like({ id: metaId, uid: metaId, changes: fc.array(change) });
    holds(
      fc.property(fc.array(entry), metaId, (others, uid) => {
        const body = toJson({ object: "permissions", entry: [...others, { uid }] });
        const read = readWebhook(Buffer.from(body));
        const ids = (Array.isArray(read) ? read : undefined)?.map(({ metaUserId }) => metaUserId);
        expect(ids?.at(-1)).toBe(uid);
        for (const id of ids!) expect(id).toMatch(META_ID);
      }),
    );
  });
});

it("usage headers yield finite figures, and no pause beyond a day", () => {
  const usage = like({ call_count: fc.nat(), estimated_time_to_regain_access: fc.nat() });
  const header = (value) =>
    fc.oneof(value.map(toJson), fc.constant('{"call_count":1e999}'), anyText, fc.array(anyText));
  const headers = fc.record({
    "x-app-usage": header(usage),
    "x-page-usage": header(usage),
    "x-business-use-case-usage": header(
      fc.dictionary(fc.oneof(metaId, awkwardText), fc.array(usage, { maxLength: 2 }), {
        maxKeys: 3,
      }),
    ),
  });
  holds(
    fc.property(headers, (given) => {
      const { app, page, assets } = readUsage(given);
      for (const { assetId } of assets) expect(assetId).toMatch(META_ID);
      for (const used of [app, page, ...assets].filter((used) => used !== undefined)) {
        expect(used.percent).toSatisfy((percent) => percent >= 0 && percent < Infinity);
        expect(used.blockedForMs).toSatisfy((ms) => ms >= 0 && ms <= DAY);
      }
    }),
  );
});

it("the nesting of JSON is measured exactly, whatever its strings hold", () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 6 },
      awkwardText,
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(awkwardText, tie("value"), { maxKeys: 3 }),
    ),
  }));
  const depthOf = (node) =>
    typeof node === "string" ? 0 : 1 + Math.max(0, ...Object.values(node).map(depthOf));
  holds(
    fc.property(value, (node) => {
      const json = toJson([node]);
      expect(nestsDeeperThan(depthOf(node), json)).toBe(true);
      expect(nestsDeeperThan(depthOf(node) + 1, json)).toBe(false);
    }),
  );
});

describe("with a gateway", () => {
  const world = useWorld();

  it("any cursor gives a page or a refusal, never a failure", async () => {
    const user = await world.connectedUser({ pages: 2 });
    const service = world.service();
    const page = "pageInfo { endCursor }";
    const lists = [
      `metaAccounts(first: 1, after: $after) { ${page} }`,
      `metaAuditEvents(first: 1, after: $after) { ${page} }`,
      `metaUser(id: "${user.id}") { metaAccounts { pages(first: 1, after: $after) { ${page} } } }`,
    ];
    for (const list of lists) {
      const read = (after?: string) =>
        service.request(`query ($after: String) { ${list} }`, { after });
      const [, genuine] = /"endCursor":"([^"]+)"/.exec(toJson((await read()).data))!;
      const key = Buffer.from(genuine, "base64url").toString();
      const keys = fc.oneof(
        edit.map((change) => edited(key, change)),
        fc.bigInt({ min: -1n, max: 10n ** 20n }).map(String),
        fc.constantFrom(String(2n ** 63n), key.replace(/\d/g, "9"), key.replace(/\d/g, "0")),
      );
      const cursors = keys.map((text) => Buffer.from(text).toString("base64url"));
      await holds(
        fc.asyncProperty(fc.oneof(cursors, cursors, anyText), async (after) => {
          const { errors = [] } = await read(after);
          for (const { message } of errors) expect(message).toMatch(/^after must be a cursor/);
        }),
        30,
      );
    }
  });

  it("any settings give a configuration, or a message that does not quote them", () => {
    const MARK = "s3cr3tmark";
    const name = fc.constantFrom(...Object.keys(settings.shape));
    holds(
      fc.property(name, edit, (name, change) => {
        const value = edited(world.settings[name] ?? "https://example.test/", {
          ...change,
          insert: change.insert + MARK,
        });
        const failure = failureOf(() => parseConfig({ ...world.settings, [name]: value }));
        if (!failure) return;
        expect(failure).toBeInstanceOf(OperatorError);
        expect(failure.message).toContain(name);
        expect(failure.message).not.toContain(MARK);
      }),
    );
  });
});

describe("a .env file", () => {
  it("reads the same in any Unicode encoding, quoting and line ending", () => {
    const values = fc.dictionary(
      fc.stringMatching(/^[A-Z][A-Z_]{0,9}$/),
      fc.string({ unit: fc.constantFrom(..."aZ9é漢😀+/=:,$"), minLength: 1 }),
    );
    const encoding = fc.constantFrom(
      (text) => Buffer.from(text),
      (text) => Buffer.from(text, "utf16le"),
      (text) => Buffer.from(text, "utf16le").swap16(),
    );
    const style = fc.record({
      mark: fc.constantFrom("", "\uFEFF"),
      quotes: fc.constantFrom(["", ""], '""', "''", "“”"),
      end: fc.constantFrom("\n", "\r\n"),
    });
    holds(
      fc.property(values, encoding, style, (given, encode, { mark, quotes, end }) => {
        const lines = Object.entries(given).map(
          ([name, value]) => `${name}=${quotes[0]}${value}${quotes[1]}${end}`,
        );
        expect(parseEnvFile(encode(mark + lines.join("")))).toEqual({ ...given });
      }),
    );
  });

  it("of any bytes is read, or refused with advice", () =>
    holds(
      fc.property(fc.constantFrom("", "A=", "A\0=\0"), fc.uint8Array(), (start, bytes) => {
        const failure = failureOf(() =>
          parseEnvFile(Buffer.from([...Buffer.from(start), ...bytes])),
        );
        if (failure) expect(failure).toBeInstanceOf(OperatorError);
      }),
    ));
});

function toJson(value: unknown) {
  return JSON.stringify(value);
}

function failureOf(work: () => unknown): any {
  try {
    work();
  } catch (error) {
    return error;
  }
}
