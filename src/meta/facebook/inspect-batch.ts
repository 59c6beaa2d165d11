import { attempt, MetaError } from "../../meta-error.js";
import { unavailable } from "../failures.js";
import type { GraphClient } from "../graph-client.js";
import { readReply } from "../read-reply.js";
import { batchReply, type BatchReply } from "../replies.js";
import type { Spender } from "../subject.js";
import type { OwnedToken, TokenFacts } from "../tokens.js";
import { readUsage } from "../usage.js";
import { INSPECTION_PATH, inspectionCall, noteInnerFailure, readInspection } from "./inspection.js";

/** Inspects several tokens in one request, leaving out those whose account or Page is paused. */
export async function inspectBatch<T extends OwnedToken>(
  meta: GraphClient,
  tokens: T[],
): Promise<Map<T, TokenFacts | MetaError>> {
  const outcomes = new Map<T, TokenFacts | MetaError>();
  if (tokens.length === 0) return outcomes;
  const subjectOf = ({ owner }: T): Spender =>
    meta.with(owner).spenderOf({ path: INSPECTION_PATH, authorisedBy: "app" });

  const refusals = await meta.services.throttle.refusals(tokens.map(subjectOf));
  const asked = tokens.filter((token, index) => {
    if (refusals[index]) outcomes.set(token, refusals[index]);
    return !refusals[index];
  });
  const [only, second] = asked;
  if (!only) return outcomes;
  if (!second) return outcomes.set(only, await attempt(meta.with(only.owner).inspect(only.token)));

  const items = await attempt(sendBatch(meta, asked));
  for (const [index, token] of asked.entries()) {
    const outcome =
      items instanceof MetaError
        ? items
        : await readItem(meta, items[index], token.token, subjectOf(token));
    outcomes.set(token, outcome);
  }
  return outcomes;
}

function sendBatch(meta: GraphClient, tokens: OwnedToken[]): Promise<BatchReply> {
  const batch = tokens.map(({ token }) => ({
    method: "GET",
    relative_url: `debug_token?input_token=${encodeURIComponent(token)}`,
  }));
  return meta.send({
    method: "POST",
    path: "/",
    params: { batch: JSON.stringify(batch), ...meta.appCredentials() },
    // Answers are matched to tokens by position, so a short list cannot be trusted at all.
    reply: batchReply.length(tokens.length),
    authorisedBy: "app",
    batch: { size: tokens.length, headersIn: (items) => items.map((item) => item?.headers ?? {}) },
  });
}

async function readItem(
  meta: GraphClient,
  item: BatchReply[number],
  token: string,
  subject: Spender,
): Promise<TokenFacts | MetaError> {
  if (!item)
    return noteInnerFailure(meta, subject, unavailable("did not finish this part of a batch"));
  const { throttle, failures, clock } = meta.services;
  const answer = readReply({ status: item.code, text: item.body }, inspectionCall(meta, token));
  if (!(answer instanceof MetaError)) failures.noteSuccess(subject, INSPECTION_PATH);
  const facts = answer instanceof MetaError ? answer : readInspection(answer, meta.app.id, clock());
  // The app's usage and the calls have been taken with the batch as a whole.
  const usage = { ...readUsage(item.headers), app: undefined };
  const outcome = await throttle.observe(subject, usage, facts, 0);
  return outcome instanceof MetaError ? noteInnerFailure(meta, subject, outcome) : outcome;
}
