import { setFlagsFromString } from "node:v8";
import { type Context, createContext, runInContext } from "node:vm";

const COLLECT_EVERY = 8 * 1024 * 1024;

let uncollected = 0;
let collector: Context | undefined;

/**
 * Counts a chunk of a streamed file. Chunks lie outside the heap, where V8 lets dead ones pile up to
 * 80 MB on newer versions of Node, so this asks for a quick collection of young objects now and then.
 */
export function noteStreamed({ length }: Buffer): void {
  uncollected += length;
  if (uncollected < COLLECT_EVERY) return;
  uncollected = 0;
  runInContext("gc({ type: 'minor' })", (collector ??= createCollector()));
}

/** Only a context that is made after the flag has `gc`. */
function createCollector(): Context {
  setFlagsFromString("--expose-gc");
  return createContext();
}
