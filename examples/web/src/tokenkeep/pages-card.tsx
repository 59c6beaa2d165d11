import type { ReactNode } from "react";
import { Button, Card, Notice, StatusBadge } from "./elements";
import { FETCH_PAGE_TOKENS, mutate } from "./mutations";
import type { Account } from "./overview";
import { Problem } from "./problem";
import { useAction } from "./use-action";

/** The account's Pages, and the health of each one's token. */
export function PagesCard({ account }: { account: Account }): ReactNode {
  const { nodes: grants, pageInfo } = account.pages;
  const { run, pending, payload, failure } = useAction((client) =>
    mutate(client, FETCH_PAGE_TOKENS, { accountId: account.id }),
  );
  const skipped = payload?.skipped.map(({ name, pageId }) => name ?? pageId) ?? [];

  return (
    <Card
      title="Pages"
      subtitle="Their tokens stay on the server, for your backends."
      aside={
        <Button busy={pending} onClick={run}>
          {grants.length > 0 ? "Refresh Pages" : "Find my Pages"}
        </Button>
      }
    >
      {failure && <Problem failure={failure} retry={run} />}
      {payload?.complete === false && (
        <Notice
          tone="warn"
          title="Some Pages may be missing"
          text="Facebook's list broke off. Refresh to try again."
        />
      )}
      {skipped.length > 0 && (
        <Notice tone="warn" title="Facebook gave no access to" text={skipped.join(", ")} />
      )}
      {grants.length === 0 ? (
        <p className="well muted">No Pages yet.</p>
      ) : (
        <ul className="list">
          {grants.map((grant) => (
            <PageRow key={grant.page.id} {...grant} />
          ))}
        </ul>
      )}
      {pageInfo.hasNextPage && <p className="muted">These are the first {grants.length}.</p>}
    </Card>
  );
}

function PageRow({ page, status }: Account["pages"]["nodes"][number]): ReactNode {
  return (
    <li>
      <div className="grow">
        <strong dir="auto">{page.name ?? page.id}</strong>{" "}
        <span className="muted">{page.category}</span>
      </div>
      <StatusBadge status={status} />
    </li>
  );
}
