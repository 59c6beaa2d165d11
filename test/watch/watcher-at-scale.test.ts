import { describe, expect, it } from "vitest";
import { DAY, HOUR, MINUTE } from "#built/clock";
import { checkDueTokens } from "#built/tokens/watch/check-due-tokens";
import { depsOf, inspections } from "../support/core.js";
import { times } from "../support/serving.js";
import { useWorld } from "../support/world.js";

describe("a day's check of 10,000 tokens", () => {
  const world = useWorld({ LOG_LEVEL: "info" });

  it("takes at most 250 requests, spread over the day, and each token once", async () => {
    for (let round = 0; round < 20; round++)
      await Promise.all(times(10, () => world.connectedUser({ pages: 49 })));
    const deps = await depsOf(world);
    const STEP = 10 * MINUTE;
    const checkTimes = new Map<string, number[]>();
    const requestsByHour = Array(26).fill(0);

    for (let elapsed = STEP; elapsed <= DAY + HOUR; elapsed += STEP) {
      world.meta.advanceClock(STEP);
      world.meta.clearRequests();
      while (await checkDueTokens(deps));
      requestsByHour[Math.floor(elapsed / HOUR)] += world.meta.requests.length;
      for (const token of inspections(world).flat())
        checkTimes.set(token, [...(checkTimes.get(token) ?? []), elapsed]);
    }

    expect(checkTimes.size).toBe(10_000);
    // The walk is a little longer than a day, so the earliest tokens may come round again.
    const tooSoon = [...checkTimes.values()].filter(([first, next]) => next - first < 22 * HOUR);
    expect(tooSoon).toEqual([]);
    expect(requestsByHour.reduce((sum, count) => sum + count)).toBeLessThanOrEqual(250);
    expect(Math.max(...requestsByHour)).toBeLessThan(20);
  }, 120_000);
});
