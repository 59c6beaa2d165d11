import { type ReactNode, useId, useState } from "react";
import type { LinkedAccount, Problem } from "../api/fragments";
import { Button } from "../elements/button";
import { Card } from "../elements/card";
import { nameOfAccount } from "../elements/names";
import { MissingScope, useMayMakeLinks } from "../session/scopes";
import { missingScopesOf } from "../words/problems";
import { connectLink } from "./requests";
import { useLinks } from "./use-links";

const LONGEST_LABEL = 255;

interface Props {
  title: string;
  lead: string;
  /** The link is for the user of one of these, and asks for what that account has or lacks. */
  models: { account: LinkedAccount; problems: readonly Problem[] | null }[];
}

export function ConnectLinkCard({ title, lead, models }: Props): ReactNode {
  const id = useId();
  const { make, isBusy, notices } = useLinks();
  const [label, setLabel] = useState("");
  const [chosenId, setChosenId] = useState("");
  const mayMakeLinks = useMayMakeLinks();
  // Among several users none is the default: the wrong one would get another customer's assets.
  const isOneUser = new Set(models.map(({ account }) => account.userId)).size === 1;
  const model =
    models.find(({ account }) => account.id === chosenId) ?? (isOneUser ? models[0] : undefined);

  return (
    <Card title={title} lead={lead}>
      {mayMakeLinks ? (
        <form
          className="fields"
          onSubmit={(event) => {
            event.preventDefault();
            if (model && !isBusy)
              make(connectLink(model.account, missingScopesOf(model.problems ?? []), label));
          }}
        >
          <label htmlFor={`${id}-user`}>For the user</label>
          <select
            id={`${id}-user`}
            required
            value={model?.account.id ?? ""}
            onChange={({ target }) => {
              setChosenId(target.value);
            }}
          >
            {!isOneUser && <option value="">Choose a user</option>}
            {models.map(({ account }) => (
              <option key={account.id} value={account.id}>
                {account.userId}, with the permissions of {nameOfAccount(account)}
              </option>
            ))}
          </select>
          <label htmlFor={`${id}-label`}>That user's name, as the link will show it</label>
          <input
            id={`${id}-label`}
            required
            maxLength={LONGEST_LABEL}
            placeholder="Such as a workspace's name"
            value={label}
            onChange={({ target }) => {
              setLabel(target.value);
            }}
          />
          <Button type="submit" look="primary" busy={isBusy}>
            Copy a connect link
          </Button>
        </form>
      ) : (
        <MissingScope scope="links:write" purpose="make links" />
      )}
      {notices}
    </Card>
  );
}
