import { Readable } from "node:stream";
import { expect, it, vi } from "vitest";
import { Limits } from "#built/limits/limits";
import { Holding } from "#built/proxy/holding";
import { readBatch } from "#built/proxy/request/batch";
import { readBody } from "#built/proxy/request/body";

const NAME = "a".repeat(900);

/** How often a regular expression is run over one of the long names. */
async function searchesOfNames(work: () => unknown) {
  const test = vi.spyOn(RegExp.prototype, "test");
  try {
    await work();
    return test.mock.calls.filter(([text]) => String(text).startsWith(NAME)).length;
  } finally {
    test.mockRestore();
  }
}

it("reads the names of a batch's items no more often for more text that looks like a reference", async () => {
  const searchesWith = (count: number) => {
    const items = Array.from({ length: 50 }, (_, index) => ({
      method: "POST",
      name: NAME + index,
      relative_url: "me/feed",
      body: `message=${"{result=3:1}".repeat(count)}`,
    }));
    return searchesOfNames(() => readBatch(JSON.stringify(items)));
  };
  const few = await searchesWith(1);
  expect(few).toBeGreaterThan(0);
  expect(await searchesWith(20)).toBe(few);
});

it("reads the names of a multipart body's parts no more often for more pieces of a file", async () => {
  const head = (more: string) => `--b\r\nContent-Disposition: form-data; ${more}\r\n\r\n`;
  const searchesWith = (count: number) => {
    const chunks = [
      `${head(`name="${NAME}"`)}1\r\n`.repeat(20) + head('name="source"; filename="a"'),
      ...Array<string>(count).fill("x".repeat(65_536)),
      "\r\n--b--\r\n",
    ];
    const request = Object.assign(Readable.from(chunks, { objectMode: false }), {
      headers: {
        "content-type": "multipart/form-data; boundary=b",
        "transfer-encoding": "chunked",
      },
    });
    const context = { path: "/me/photos", hasCredential: false };
    return searchesOfNames(() => readBody(request, new Holding(new Limits()), context));
  };
  const few = await searchesWith(10);
  expect(few).toBeGreaterThan(0);
  expect(await searchesWith(40)).toBe(few);
});
