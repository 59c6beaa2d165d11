import { describe, expect, it } from "vitest";
import { bearer, graphError, useProxy } from "../support/proxy.js";

const { world, call, owner, records } = useProxy();
const LONG = "x".repeat(140_000);
const REFUSED = { outcome: "META_ERROR", graphCode: 100, graphSubcode: 33 };

async function recordsOf(path: string, body: object, fault: object) {
  const headers = bearer((await owner()).asPage);
  world.meta.injectFault({ path, ...fault });
  const reply = await call(path, { method: "POST", headers, body });
  return records({ requestId: reply.headers["x-request-id"] });
}

async function recordOfItem(code: number, body: string) {
  const batch = [{ method: "POST", relative_url: "me/feed" }];
  const all = await recordsOf("/", { batch }, { body: [{ code, body }] });
  return all.find(({ target }) => target === "POST /me/feed");
}

describe.each([
  ["message", { message: LONG }],
  ["message for the user", { error_user_msg: LONG }],
  ["list of details", { error_data: [...LONG] }],
])("an error with a long %s", (_, more) => {
  const body = JSON.stringify(graphError(100, { ...more, error_subcode: 33 }));

  it.each([400, 200])("is audited with its code under HTTP %i", async (status) => {
    expect(await recordsOf("/me/feed", {}, { status, body })).toMatchObject([REFUSED]);
  });

  it.each([400, 200])("is audited with its code in a batch's item of HTTP %i", async (status) => {
    expect(await recordOfItem(status, body)).toMatchObject(REFUSED);
  });
});

it.each([
  ["OK", JSON.stringify({ message: LONG, data: [graphError(100)] })],
  ["OUTCOME_UNKNOWN", `<html>${LONG}`],
])("audits a long item that is no error as %s", async (outcome, body) => {
  expect(await recordOfItem(200, body)).toMatchObject({ outcome, graphCode: null });
});
