// The entry of the thread that `TextWorker` starts.
import { parentPort, workerData } from "node:worker_threads";
import { z } from "zod";
import { KeyRing } from "../sealing/key-ring.js";
import { Passes } from "./passes.js";
import { Refusal } from "./refusal.js";
import { doJob } from "./text-jobs.js";
import type { Order, Result } from "./text-worker.js";

const keys = z.array(
  z.object({
    id: z.string(),
    bytes: z.instanceof(Uint8Array).transform((bytes) => Buffer.from(bytes)),
  }),
);
const passes = new Passes(new KeyRing(keys.parse(workerData)));

function resultOf({ name, input }: Order): Result {
  try {
    return { output: doJob(name, input, passes) };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: { code: error.code, message: error.message } };
    return { fault: error };
  }
}

/** The large buffers in a result. Handing them over saves the main thread a copy. */
function buffersIn(value: unknown): ArrayBuffer[] {
  if (value instanceof Uint8Array)
    return value.length > Buffer.poolSize && value.buffer instanceof ArrayBuffer
      ? [value.buffer]
      : [];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(buffersIn) : [];
}

parentPort?.on("message", (order: Order) => {
  const result = resultOf(order);
  parentPort?.postMessage(result, buffersIn(result));
});
