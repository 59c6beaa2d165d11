import { isUtf8 } from "node:buffer";
import type { IncomingHttpHeaders } from "node:http";
import { promisify } from "node:util";
import { brotliDecompress, unzip } from "node:zlib";
import type { Dispatcher } from "undici";
import type { Holding } from "../holding.js";

export const MAX_REPLY_MIB = 8;
const MAX_REPLY_BYTES = MAX_REPLY_MIB * 1024 * 1024;

const DECODERS = new Map([
  ["gzip", promisify(unzip)],
  ["deflate", promisify(unzip)],
  ["br", promisify(brotliDecompress)],
]);

export interface MetaReply {
  status: number;
  headers: IncomingHttpHeaders;
  /** Undefined if the body is too large, or is no text. */
  text: string | undefined;
}

/** Collects Meta's reply from undici. None of it can be passed on before all is checked, so a stream would only cost time. */
export class ArrivingReply implements Dispatcher.DispatchHandler {
  #status = 0;
  #headers: IncomingHttpHeaders = {};
  readonly #chunks: Buffer[] = [];
  #size = 0;
  #call: Dispatcher.DispatchController | undefined;
  #whyAborted: Error | undefined;
  #end: (failure?: Error) => void = () => undefined;
  readonly #ended = new Promise<Error | undefined>((resolve) => (this.#end = resolve));

  constructor(private readonly holding: Holding) {}

  get hasBegun(): boolean {
    return this.#status >= 200;
  }

  async whole(): Promise<MetaReply> {
    const failure = await this.#ended;
    const isTooLarge = this.#size > MAX_REPLY_BYTES;
    if (failure && !isTooLarge) throw failure;
    const bytes = isTooLarge ? undefined : await this.#decoded();
    const text = bytes && isUtf8(bytes) ? bytes.toString() : undefined;
    return { status: this.#status, headers: this.#headers, text };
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

  onResponseStart(_: unknown, status: number, headers: IncomingHttpHeaders): void {
    this.#status = status;
    this.#headers = headers;
  }

  /** undici breaks the call off with whatever this throws. */
  onResponseData(_: unknown, chunk: Buffer): void {
    if ((this.#size += chunk.length) > MAX_REPLY_BYTES) throw new Error("The reply is too large.");
    this.holding.addBytes(chunk.length);
    this.#chunks.push(chunk);
  }

  onResponseEnd(): void {
    this.#end();
  }

  onResponseError(_: unknown, error: Error): void {
    this.#end(error);
  }

  async #decoded(): Promise<Buffer | undefined> {
    const sent = Buffer.concat(this.#chunks.splice(0));
    const encoding = [this.#headers["content-encoding"] ?? "identity"].join().toLowerCase();
    if (encoding === "identity" || sent.length === 0) return sent;
    const bytes = await DECODERS.get(encoding)?.(sent, { maxOutputLength: MAX_REPLY_BYTES }).catch(
      () => undefined,
    );
    if (bytes) this.holding.addBytes(Math.max(0, bytes.length - sent.length));
    return bytes;
  }
}
