import { type ReactNode, useId, useState } from "react";
import { Abilities } from "./abilities";
import { AssetGroups } from "./asset-groups";
import { nameOf } from "./assets";
import { Button } from "./elements";
import type { Candidate } from "./offer";

const LONG_LIST = 10;

interface Props {
  candidates: Candidate[];
  saving: boolean;
  onChange: (ids: string[], isChosen: boolean) => void;
  onSave: () => void;
}

/** A checkbox for each asset. The controls come first, so that Tab need not cross a long list. */
export function ChoiceForm({ candidates, saving, onChange, onSave }: Props): ReactNode {
  const formId = useId();
  const [search, setSearch] = useState("");
  const shown = candidates.filter((each) =>
    nameOf(each).toLowerCase().includes(search.trim().toLowerCase()),
  );
  const areAllChosen = shown.every(({ isChosen }) => isChosen);

  return (
    <>
      {/* Outside the form, where Enter does not save. */}
      {candidates.length > LONG_LIST && (
        <div className="row">
          <input
            className="grow"
            type="search"
            aria-label="Find by name"
            placeholder="Find by name"
            value={search}
            onChange={(event) => {
              setSearch(event.target.value);
            }}
          />
          {shown.length > 0 && (
            <Button
              onClick={() => {
                onChange(
                  shown.map(({ id }) => id),
                  !areAllChosen,
                );
              }}
            >
              {areAllChosen ? "Untick" : "Tick"} {shown.length} shown
            </Button>
          )}
        </div>
      )}
      <form
        className="stack"
        aria-label="Choose assets"
        onSubmit={(event) => {
          event.preventDefault();
          onSave();
        }}
      >
        <div className="row save-bar">
          <p role="status">
            {candidates.filter(({ isChosen }) => isChosen).length} of {candidates.length} chosen
          </p>
          <button className="button primary" aria-disabled={saving}>
            Save choice
          </button>
        </div>
        {shown.length === 0 && <p className="well muted">No name matches.</p>}
        <AssetGroups assets={shown}>
          {({ id, isChosen, abilities }, name) => (
            <div className="asset">
              <label className="choice">
                <input
                  type="checkbox"
                  checked={isChosen}
                  aria-describedby={formId + id}
                  onChange={(event) => {
                    onChange([id], event.target.checked);
                  }}
                />
                <span>{name}</span>
              </label>
              <div id={formId + id} className="indented">
                {abilities ? (
                  <Abilities checks={abilities} />
                ) : (
                  <p className="muted">You chose this before. Facebook did not list it just now.</p>
                )}
              </div>
            </div>
          )}
        </AssetGroups>
      </form>
    </>
  );
}
