import { once } from "node:events";
import { connect } from "node:net";
import { pageIdOf, tokenOf } from "./fixture.js";
import { median } from "./report.js";

/** A server under load, and the bytes that ask it for one Page's token. */
export interface Target {
  port: number;
  request: (pageId: string) => string;
  /** Requests go to Pages drawn evenly from this many. */
  pages: number;
}

export interface Round {
  replies: number;
  perSecond: number;
  medianMs: number;
}

/**
 * Keeps one request in flight on each connection, and throws at the first reply without the right
 * token. It writes HTTP by hand, because a full client would take CPU from what is being measured.
 */
export async function load(target: Target, connections: number, seconds: number): Promise<Round> {
  const latencies: number[] = [];
  const start = performance.now();
  await Promise.all(
    Array.from({ length: connections }, () => drive(target, start + seconds * 1000, latencies)),
  );
  const replies = latencies.length;
  return {
    replies,
    perSecond: replies / ((performance.now() - start) / 1000),
    medianMs: median(latencies),
  };
}

async function drive(target: Target, deadline: number, latencies: number[]): Promise<void> {
  const socket = connect({ host: "127.0.0.1", port: target.port, noDelay: true }).setEncoding(
    "latin1",
  );
  socket.setTimeout(30_000, () => socket.destroy(new Error("The server stopped answering.")));
  let [pageId, sentAt, reply] = ["", 0, ""];

  function send(): void {
    [pageId, sentAt, reply] = [
      pageIdOf(Math.floor(Math.random() * target.pages)),
      performance.now(),
      "",
    ];
    socket.write(target.request(pageId));
  }

  socket.on("connect", send).on("data", (chunk: string) => {
    reply += chunk;
    const length = Number(/content-length: (\d+)/i.exec(reply)?.[1]);
    const headEnd = reply.indexOf("\r\n\r\n");
    const isWhole = Number.isNaN(length)
      ? reply.endsWith("\r\n0\r\n\r\n")
      : reply.length >= headEnd + 4 + length;
    if (headEnd < 0 || !isWhole) return;
    if (!reply.startsWith("HTTP/1.1 200") || !reply.includes(tokenOf(pageId))) {
      socket.destroy(new Error(`A wrong reply for Page ${pageId}:\n${reply}`));
      return;
    }
    const now = performance.now();
    latencies.push(now - sentAt);
    if (now < deadline) send();
    else socket.destroy();
  });
  await once(socket, "close");
  if (performance.now() < deadline) throw new Error("The server closed a connection.");
}
