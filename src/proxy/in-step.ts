/** More calls than this would hold the event loop for too long. */
const MOST_IN_A_TURN = 64;

const waiting: (() => void)[] = [];

/**
 * Waits until this turn of the event loop has read all its sockets. The calls that wait then go on
 * in step, each stage for all of them, which the processor does far faster than one call after another.
 */
export function inStep(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(step);
  });
}

function step(): void {
  for (const goOn of waiting.splice(0, MOST_IN_A_TURN)) goOn();
  if (waiting.length > 0) setImmediate(step);
}
