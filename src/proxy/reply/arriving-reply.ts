import type { IncomingHttpHeaders } from "node:http";
import { Readable } from "node:stream";
import type { Dispatcher } from "undici";
import type { Holding } from "../holding.js";
import { Gathering } from "../gathering.js";
import { inStep } from "../in-step.js";
import { noteStreamed } from "../spent-chunks.js";

export const MAX_REPLY_MIB = 8;
export const MAX_REPLY_BYTES = MAX_REPLY_MIB * 1024 * 1024;

/** How much of one reply a turn of the event loop reads. */
const BYTES_IN_A_TURN = 256 * 1024;

export interface MetaReply {
  status: number;
  headers: IncomingHttpHeaders;
  /** Undefined if the body is too large, or is a file. */
  bytes: Uint8Array | undefined;
}

/** Collects Meta's reply from undici. None of it can be passed on before all is checked, unless it is a file that was asked for. */
export class ArrivingReply implements Dispatcher.DispatchHandler {
  #status = 0;
  #headers: IncomingHttpHeaders = {};
  readonly #gathering = new Gathering();
  #size = 0;
  #sizeAtLastPause = 0;
  #file: Readable | undefined;
  #call: Dispatcher.DispatchController | undefined;
  #whyAborted: Error | undefined;
  #end: (failure?: Error) => void = () => undefined;
  readonly #ended = new Promise<Error | undefined>((resolve) => (this.#end = resolve));

  constructor(
    private readonly holding: Holding,
    private readonly expectsFile = false,
  ) {}

  /** Whether the call has got a connection, and so may have reached Meta. */
  get wasSent(): boolean {
    return this.#call !== undefined;
  }

  get hasBegun(): boolean {
    return this.#status >= 200;
  }

  async whole(): Promise<MetaReply & { file?: Readable }> {
    const failure = await this.#ended;
    const [status, headers, file] = [this.#status, this.#headers, this.#file];
    if (file || this.#size > MAX_REPLY_BYTES) return { status, headers, bytes: undefined, file };
    if (failure) throw failure;
    return { status, headers, bytes: this.#gathering.bytes };
  }

  /** Ends the call, also if it is still waiting for a connection. */
  abort(reason: Error): void {
    this.#whyAborted = reason;
    this.#call?.abort(reason);
    this.#end(reason);
  }

  onRequestStart(call: Dispatcher.DispatchController): void {
    this.#call = call;
    if (this.#whyAborted) call.abort(this.#whyAborted);
  }

  onResponseStart(
    call: Dispatcher.DispatchController,
    status: number,
    headers: IncomingHttpHeaders,
  ): void {
    this.#status = status;
    this.#headers = headers;
    if (!this.expectsFile || status !== 200) return;
    this.#file = new Readable({
      read: () => {
        call.resume();
      },
      destroy: (error, done) => {
        call.abort(error ?? new Error("Nobody reads the file."));
        done(error);
      },
    }).on("error", () => undefined);
    this.#end();
  }

  /** undici breaks the call off with whatever this throws. */
  onResponseData(call: Dispatcher.DispatchController, chunk: Buffer): void {
    if (this.#file) {
      noteStreamed(chunk);
      if (!this.#file.push(chunk)) call.pause();
      return;
    }
    if ((this.#size += chunk.length) > MAX_REPLY_BYTES) throw new Error("The reply is too large.");
    this.holding.addBytes(chunk.length);
    this.#gathering.add(chunk);
    // undici would take a connection that closes during a pause after the last byte for a broken one.
    const isWhole = this.#size === Number(this.#headers["content-length"]);
    if (isWhole || this.#size < this.#sizeAtLastPause + BYTES_IN_A_TURN) return;
    this.#sizeAtLastPause = this.#size;
    call.pause();
    void inStep().then(() => {
      call.resume();
    });
  }

  onResponseEnd(): void {
    this.#file?.push(null);
    this.#end();
  }

  onResponseError(_: unknown, error: Error): void {
    this.#file?.destroy(error);
    this.#end(error);
  }
}
