import fc from "fast-check";
import { expect, it } from "vitest";
import { MINUTE, SECOND } from "#built/clock";
import { chunks } from "#built/lists";
import { useProxy } from "../support/proxy.js";
import { SEED, SOAK } from "../support/soak.js";
import { Fleet, MISHAPS, PATHS } from "./fleet.js";

const harness = useProxy();

const SCENES = Object.keys(PATHS).flatMap((path) => MISHAPS.map((mishap) => ({ path, mishap })));

const SCENES_IN_A_TOKENS_LIFE = 20;

const circumstances = fc.record({
  platform: fc.constantFrom("facebook", "instagram"),
  /** How many people Meta refuses without a cause. Five are enough for a hold. */
  glitch: fc.constantFrom(0, 0, 2, 5, 6, 6),
  lasts: fc.constantFrom(3 * SECOND, 3 * SECOND, 10 * MINUTE),
  /** The mishap strikes as Meta answers this call. */
  atCall: fc.nat(7),
  /** Whose tokens really die meanwhile, if there is such a person. */
  leaver: fc.nat(17),
  diesOf: fc.constantFrom("a new password", "no cause"),
});

/** Chance seldom cuts the database off just as Meta hands over a token, so each story begins with that. */
const OPENINGS = [
  { path: "a renewal", mishap: "an outage", glitch: 0, lasts: SECOND, atCall: 0 },
  { path: "a renewal", mishap: "a kill", glitch: 0, lasts: SECOND, atCall: 0 },
];

/** Every path with every mishap, in any order and under any circumstances. */
const story = fc
  .tuple(
    fc.shuffledSubarray(SCENES, { minLength: SCENES.length }),
    fc.array(circumstances, { minLength: SCENES.length, maxLength: SCENES.length }),
  )
  .map(([scenes, drawn]) => scenes.map((scene, index) => ({ ...scene, ...drawn[index] })));

it(
  "serves every live token again in time, and loses none in silence, whatever strikes whichever path",
  { timeout: 480_000 * SOAK },
  async () => {
    harness.world.meta.setSwitches({ refreshedToken: "replaces" });
    const fleet = await Fleet.connect(harness);

    for (const steps of fc.sample(fc.noBias(story), { seed: SEED, numRuns: SOAK })) {
      for (const some of chunks([...OPENINGS, ...steps], SCENES_IN_A_TOKENS_LIFE)) {
        for (const step of some) await fleet.play(step);
        await fleet.logInAll();
      }
    }

    expect([...fleet.seen].sort()).toEqual([
      "a hold",
      "a real death",
      "a renewal lost with its process",
      "a renewal that waited for the database",
      "a retirement undone",
    ]);
  },
);
