import { chunks, groupBy } from "../lists.js";
import { GRAPH_BATCH_SIZE } from "../meta/graph-client.js";
import { MetaError } from "../meta/meta-error.js";
import type { Account } from "../store/entities/account.js";
import type { Grant } from "../store/grants.js";
import type { Dependencies } from "./dependencies.js";
import { judgeGrants } from "./verdicts.js";

/** Asks Meta about some of an account's Page tokens, and retires those that it calls dead. */
export async function checkGrants(
  deps: Dependencies,
  account: Account,
  grants: Grant[],
): Promise<void> {
  const meta = deps.graph.client(account.appId);
  for (const batch of chunks(grants, GRAPH_BATCH_SIZE)) {
    const answers = await meta.inspectAll(batch.map((grant) => deps.store.grants.openToken(grant)));
    const states = new Map(
      answers.map((answer, index) => [
        batch[index],
        answer instanceof MetaError ? answer.details.verdict?.state : undefined,
      ]),
    );
    for (const [state, judged] of groupBy(batch, (grant) => states.get(grant))) {
      if (state) await judgeGrants(deps, account.id, judged, state);
    }
  }
}
