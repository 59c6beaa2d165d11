import type { Job, Task } from "graphile-worker";
import { SECOND } from "../clock.js";
import { MetaError } from "../meta-error.js";
import { SWEEPS } from "../store/jobs.js";
import { startJobSpan } from "../telemetry/spans.js";
import type { Dependencies } from "../tokens/dependencies.js";
import type { ClockCheck } from "./clock-check.js";

/** What a worker's jobs share. */
export interface JobContext {
  deps: Dependencies;
  clockCheck: ClockCheck;
  /** Aborted once the worker is to stop. */
  stopping: AbortSignal;
  /** The jobs in hand. */
  held: Set<Job>;
}

/** A job is done, or unfinished at the cost of an attempt, or put off at no cost. */
export type Outcome = { isDone: boolean } | { putOffMs: number };
export const DONE: Outcome = { isDone: true };

/** Another worker may well have the right time. */
export const WRONG_CLOCK: Outcome = { putOffMs: 5 * SECOND };

export type JobWork = (context: JobContext, payload: unknown) => Promise<Outcome>;

/** The task that graphile-worker runs. A job ends only when its work is done or cannot ever be. */
export function taskOf(context: JobContext, work: JobWork): Task {
  const { store, logger, metrics } = context.deps;
  return async (_payload, { job }) => {
    context.held.add(job);
    const span = startJobSpan(job.task_identifier);
    const outcome = await span
      .run(() => outcomeOf(context, work, job))
      .finally(() => context.held.delete(job));
    span.end("isDone" in outcome && !outcome.isDone);
    if ("putOffMs" in outcome) return store.jobs.putOff(job, outcome.putOffMs);

    // A sweep's work stays in its table, where the next one finds it.
    const isSweep = SWEEPS.some((name) => name === job.task_identifier);
    const isGivenUp = !isSweep && job.attempts >= job.max_attempts;
    metrics.jobs.inc({ outcome: outcome.isDone ? "done" : isGivenUp ? "given_up" : "failed" });
    if (outcome.isDone || isSweep) return;
    // The queue stores this message, so it says nothing of the cause.
    if (!isGivenUp) throw new Error("The job is unfinished, and will run again.");
    logger.error({ job: job.task_identifier, payload: job.payload }, "A job was given up.");
  };
}

async function outcomeOf(context: JobContext, work: JobWork, job: Job): Promise<Outcome> {
  try {
    const deps = await context.clockCheck.trustedDeps();
    return deps ? await work({ ...context, deps }, job.payload) : WRONG_CLOCK;
  } catch (error) {
    if (error instanceof MetaError) return outcomeAfter(context.deps, error);
    if (context.stopping.aborted) return { putOffMs: 0 };
    const { task_identifier: name, payload } = job;
    context.deps.logger.error({ job: name, payload, error }, "A job failed.");
    return { isDone: false };
  }
}

/** Only what the person must mend ends a job. Meta's limits can last hours, and use up no attempt. */
export function outcomeAfter({ clock }: Dependencies, { action, details }: MetaError): Outcome {
  if (details.retryAt) return { putOffMs: details.retryAt.getTime() - clock().getTime() };
  return { isDone: action !== "RETRY_LATER" && action !== "FIX_CONFIGURATION" };
}
