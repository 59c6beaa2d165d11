import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

/**
 * Stands between a process and PostgreSQL, as a network does. A connection that it stalls carries
 * nothing more in either direction, not even the news that one end has closed.
 */
export async function proxyTo(databaseUrl: string) {
  const target = new URL(databaseUrl);
  const sockets = new Set<Socket>();
  let trigger: RegExp | undefined;
  let passesPart = false;
  let stalled = 0;
  let isAway = false;
  let losesReplyTo: RegExp | undefined;

  const server = createServer({ noDelay: true }, (client) => {
    if (isAway) return void client.destroy();
    const database = connect({ host: target.hostname, port: +target.port || 5432, noDelay: true });
    let isStalled = false;
    client.on("data", (data) => {
      if (!losesReplyTo?.test(data.toString("latin1"))) return;
      losesReplyTo = undefined;
      database.prependOnceListener("data", () => client.destroy());
    });
    client.prependListener("data", (data) => {
      if (isStalled || !trigger?.test(data.toString("latin1"))) return;
      isStalled = true;
      stalled++;
      if (passesPart) database.write(data.subarray(0, -100));
    });
    for (const [from, to] of [
      [client, database],
      [database, client],
    ]) {
      sockets.add(from);
      from.on("data", (data) => isStalled || to.write(data));
      from.on("close", () => isStalled || to.destroy());
      from.on("error", () => undefined);
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });

  const url = new URL(target);
  url.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url: url.href,
    /** Stalls each connection that sends such a statement, before the database has seen it or all of it. */
    stallAt(statement: RegExp, { midway = false } = {}) {
      [trigger, passesPart] = [statement, midway];
    },
    /** Stalls no further connection. Those that are stalled stay so. */
    mend: () => void (trigger = undefined),
    stalled: () => stalled,
    /** Cuts every connection and takes no new one, as a database that has gone away does. */
    goAway() {
      isAway = true;
      for (const socket of sockets) socket.destroy();
      sockets.clear();
    },
    comeBack: () => void (isAway = false),
    /** Cuts the next connection that sends such a statement, once the database has run it. */
    loseReplyTo: (statement: RegExp) => void (losesReplyTo = statement),
  };
}
