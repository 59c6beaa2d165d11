import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { Admission } from "#built/graphql/server/admission";
import { ReportPace } from "#built/graphql/server/report-pace";

// The clock is a fake one, so these shares are exact. The benchmark measures what they do for real reads.
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function paceBeside(readsPerSecond) {
  const start = performance.now();
  return new ReportPace({
    get reads() {
      return ((performance.now() - start) / 1000) * readsPerSecond;
    },
  });
}

/** Has each caller ask for reports without a pause, and returns how long each one's have run. */
async function msRunBy(pace, callers, { reportMs, forMs }) {
  const ran = Object.fromEntries(callers.map((caller) => [caller, 0]));
  let isOver = false;
  for (const caller of callers)
    void (async () => {
      while (!isOver) {
        const end = await pace.take(caller);
        if (!end) continue;
        await sleep(reportMs);
        ran[caller] += reportMs;
        end();
      }
    })();
  await vi.advanceTimersByTimeAsync(forMs);
  isOver = true;
  return ran;
}

it.each([
  [0, 0.5],
  [500, 0.275],
  [1000, 0.05],
  [5000, 0.05],
])("beside %d reads a second, gives ten tireless callers %d of the time", async (rate, share) => {
  const load = { reportMs: 200, forMs: 300_000 };
  const { one } = await msRunBy(paceBeside(rate), Array(10).fill("one"), load);
  expect(one / load.forMs).toBeCloseTo(share, 2);
});

it("gives a key that floods little more time than one that does not", async () => {
  const callers = [...Array(100).fill("flooder"), "operator"];
  const ran = await msRunBy(paceBeside(5000), callers, { reportMs: 50, forMs: 60_000 });
  expect(ran.operator / ran.flooder).toBeGreaterThan(0.75);
});

it("lets one operator click through a second's worth of reports without a wait, and saves up no more", async () => {
  const pace = paceBeside(5000);
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect(await msRunBy(pace, ["one"], { reportMs: 200, forMs: 1200 })).toEqual({ one: 1200 });
  const next = vi.fn();
  void pace.take("another").then(next);
  await vi.advanceTimersByTimeAsync(2000);
  expect(next).not.toHaveBeenCalled();
});

it("refuses a report that has waited 20 seconds, and soon serves again after one that was stuck", async () => {
  const admission = new Admission(paceBeside(5000));
  const [stuck, waiting, later] = Array.from({ length: 3 }, () =>
    admission.admit(0, { destroyed: false }),
  );
  await stuck.awaitReportTurn("one");
  await Promise.all([waiting.awaitReportTurn("one"), vi.advanceTimersByTimeAsync(60_000)]);
  expect(waiting.isRefused).toBe(true);
  for (const ticket of [waiting, stuck]) ticket.leave();

  await Promise.all([later.awaitReportTurn("one"), vi.advanceTimersByTimeAsync(20_000)]);
  expect(later.isRefused).toBe(false);
});
