import { Worker } from "node:worker_threads";
import type { EncryptionKey } from "../config/values.js";
import type { Turns } from "../limits/turns.js";
import type { Passes } from "./passes.js";
import { Refusal } from "./refusal.js";
import { doJob, type Input, type JobName, type Output } from "./text-jobs.js";

/** A text of this size is not worth sending to the thread. */
const TINY_TEXT = 1024;

/** How much other text one turn of the event loop works on. At worst that takes some 20 ms. */
const TEXT_IN_A_TURN = 32 * 1024;

export interface Order {
  name: JobName;
  input: Input<JobName>;
}

export type Result<Name extends JobName = JobName> =
  { output: Output<Name> } | { refusal: Pick<Refusal, "code" | "message"> } | { fault: unknown };

/**
 * Works on the text of requests and replies. What is too much for one turn of the event loop
 * goes to a second thread, one text at a time, so that long ones never lie on a heap together. They wait as bytes, which are off it.
 */
export class TextWorker {
  #thread: Worker | undefined;
  #bytesThisTurn = 0;
  /** The thread answers in the order that it is asked. */
  readonly #waiting: ((result: Result<never>) => void)[] = [];

  constructor(
    private readonly passes: Passes,
    private readonly keys: readonly EncryptionKey[],
    private readonly turns: Turns,
  ) {}

  /** `owner` is whose turn it takes. */
  async run<Name extends JobName>(
    name: Name,
    input: Input<Name>,
    { bytes, owner }: { bytes: number; owner: string },
  ): Promise<Output<Name>> {
    if (bytes <= TINY_TEXT || this.#fitsThisTurn(bytes)) return doJob(name, input, this.passes);
    const result = await this.turns.run(
      owner,
      () =>
        new Promise<Result<Name>>((resolve) => {
          (this.#thread ??= this.#start()).postMessage({ name, input });
          this.#waiting.push(resolve);
        }),
    );
    if ("output" in result) return result.output;
    throw "refusal" in result
      ? new Refusal(result.refusal.code, result.refusal.message)
      : result.fault;
  }

  async close(): Promise<void> {
    await this.#thread?.terminate();
  }

  #fitsThisTurn(bytes: number): boolean {
    if (this.#bytesThisTurn + bytes > TEXT_IN_A_TURN) return false;
    if (this.#bytesThisTurn === 0) setImmediate(() => (this.#bytesThisTurn = 0));
    this.#bytesThisTurn += bytes;
    return true;
  }

  #start(): Worker {
    let fault: unknown = new Error("The proxy's thread for long texts has ended.");
    return new Worker(new URL("text-thread.js", import.meta.url), { workerData: this.keys })
      .on("message", (result: Result<never>) => this.#waiting.shift()?.(result))
      .on("error", (error) => (fault = error))
      .on("exit", () => {
        this.#thread = undefined;
        for (const answer of this.#waiting.splice(0)) answer({ fault });
      });
  }
}
