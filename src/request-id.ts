import { randomUUID } from "node:crypto";

/** A version 7 UUID. It begins with its time, which tells the audit log where to look for it. */
export function newRequestId(now: Date): string {
  const time = now.getTime().toString(16).padStart(12, "0");
  return `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15)}`;
}

/** When a request began. The ids of format 1 do not say. */
export function timeOfRequest(id: string): Date | undefined {
  const time = /^([\da-f]{8})-([\da-f]{4})-7/.exec(id)?.slice(1).join("");
  return time === undefined ? undefined : new Date(parseInt(time, 16));
}
