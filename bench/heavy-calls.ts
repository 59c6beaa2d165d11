// The heaviest requests and replies that the proxy's limits allow.
import { gzipSync } from "node:zlib";

/** Without a body, the request is a GET. Without a reply, Meta answers with an empty object. */
export interface HeavyCall {
  request?: { type: string; body: Buffer };
  reply?: { body: Buffer; encoding?: string };
}

const PROSE = {
  English: "Fresh rye today, from seven. ",
  Japanese: "本日も焼きたてのライ麦パン 🍞 ",
};

/** Each kind of call by its name, with texts of about so many bytes. */
export function heavyCalls(bytes: number): Map<string, () => HeavyCall> {
  const run = (unit: string, length = bytes): string =>
    unit.repeat(Math.floor(length / Buffer.byteLength(unit)));
  const request = (type: string, text: string): HeavyCall => ({
    request: { type, body: Buffer.from(text) },
  });
  const form = (text: string): HeavyCall => request("application/x-www-form-urlencoded", text);
  const json = (text: string): HeavyCall => request("application/json", text);
  const list = (item: string): Buffer => Buffer.from(`{"data":[${run(`${item},`)}1]}`);
  const calls = new Map<string, () => HeavyCall>();

  for (const [language, prose] of Object.entries(PROSE)) {
    const encoded = new URLSearchParams({ "": prose }).toString().slice(1);
    const post = JSON.stringify({
      id: "1_2",
      message: prose.repeat(5),
      permalink_url: "https://a.test/?b=%2F",
    });
    const part = `--b\r\nContent-Disposition: form-data; name="message"\r\n\r\n`;
    calls.set(`A form, ${language}`, () => form(`message=${run(encoded)}`));
    calls.set(`JSON, ${language}`, () => json(`{"message":"${run(prose)}"}`));
    calls.set(`Multipart, ${language}`, () =>
      request("multipart/form-data; boundary=b", `${part}${run(prose)}\r\n--b--\r\n`),
    );
    calls.set(`A batch, ${language}`, () =>
      json(
        `{"batch":[{"method":"POST","name":"本","relative_url":"me/feed","body":"message=${run(prose)}"}]}`,
      ),
    );
    calls.set(`A reply, ${language}`, () => ({ reply: { body: list(post) } }));
  }
  return calls
    .set("A form that triples", () => form(`message=${run("本")}`))
    .set("A batch that grows fivefold", () =>
      form(`batch=[{"method":"POST","relative_url":"me","body":"a=${run("本")}"}]`),
    )
    .set("A batch of long names and seeming references", () => {
      const share = bytes / 50;
      const nameLength = Math.min(1000, share / 2);
      const body = `a=${run("{result=3:1}", share - nameLength - 100)}`;
      const batch = Array.from({ length: 50 }, (_, index) => ({
        method: "POST",
        name: String(index).padEnd(nameLength, "a"),
        relative_url: "me/feed",
        body,
      }));
      return json(JSON.stringify({ batch }));
    })
    .set("A form of spaces", () => form(`fields=${run("+")}`))
    .set("JSON of escapes", () => json(`{"fields":"本${run("%2541")}"}`))
    .set("JSON of empty objects", () => json(`{"a":[${run("{},")}1]}`))
    .set("A reply of empty objects", () => ({ reply: { body: list("{}") } }))
    .set("A reply of secrets", () => ({ reply: { body: list('{"password":"本"}') } }))
    .set("A packed reply", () => ({
      reply: { body: gzipSync(list('"a_url"')), encoding: "gzip" },
    }));
}

/** A short reply that is costly for its size. */
export function feedWithLinks(): Buffer {
  const next = `https://graph.facebook.com/v27.0/1_2/comments?limit=25&after=${"QVFI".repeat(30)}`;
  return Buffer.from(
    JSON.stringify({
      data: Array<object>(100).fill({ id: "1_2", comments: { paging: { next } } }),
    }),
  );
}
