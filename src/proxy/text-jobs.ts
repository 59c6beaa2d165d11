import type { Passes } from "./passes.js";
import { type Answer, type ReplyToRead, readReply } from "./reply/read-reply.js";
import { type BodyText, paramsOf, type Part } from "./request/body-text.js";
import {
  type Call,
  judge,
  judgeLatePart,
  type LatePart,
  type RequestText,
} from "./request/judge.js";
import { parseForm, PASS, tokensIn } from "./request/params.js";
import { mayBeStandIn } from "./request/stand-in.js";

interface Forms {
  readQuery: [string, { tokens: string[]; pass: string | undefined }];
  findTokens: [BodyText, string[]];
  judge: [RequestText, Call];
  judgeLatePart: [LatePart, Part | undefined];
  readReply: [ReplyToRead, Answer];
}

export type JobName = keyof Forms;
export type Input<Name extends JobName> = Forms[Name][0];
export type Output<Name extends JobName> = Forms[Name][1];

/** All the work that grows with the text of a request or a reply. It takes and gives plain data, so any thread can do it. */
const JOBS: { [Name in JobName]: (input: Input<Name>, passes: Passes) => Output<Name> } = {
  readQuery(query) {
    const params = parseForm(query);
    return {
      tokens: tokensIn(params).filter(mayBeStandIn),
      pass: params.find(({ name }) => name === PASS)?.text,
    };
  },
  findTokens: (text) => tokensIn(paramsOf(text)).filter(mayBeStandIn),
  judge,
  judgeLatePart,
  readReply,
};

export function doJob<Name extends JobName>(
  name: Name,
  input: Input<Name>,
  passes: Passes,
): Output<Name> {
  return JOBS[name](input, passes);
}
