import { createContext, type ReactNode, use, useEffect, useRef } from "react";
import { applyFilters, chosen, type Params, useAddress } from "../address";
import { holdsSecret } from "../session/api-key";
import { Button } from "./button";
import { focusRegion } from "./card";

const LONGEST_SEARCH = 255;

const ApplyContext = createContext<(changes: Params) => void>(() => undefined);

interface FiltersProps {
  search?: { label: string; hint: string };
  children: ReactNode;
}

/** A list's filters, which are kept in the address. Changing any of them also applies the typed search. */
export function Filters({ search: words, children }: FiltersProps): ReactNode {
  const address = useAddress();
  const field = useRef<HTMLInputElement>(null);
  const search = address.params.get("search") ?? "";
  useEffect(() => {
    if (!field.current) return;
    field.current.value = search;
    field.current.setCustomValidity("");
  }, [search]);

  function apply(changes: Params): void {
    const typed = field.current?.validity.valid ? field.current.value.trim() : search;
    applyFilters(address, { ...changes, search: typed });
  }

  return (
    <div className="filters">
      {words && (
        <form
          className="search"
          role="search"
          onSubmit={(event) => {
            event.preventDefault();
            apply({});
          }}
        >
          <input
            ref={field}
            type="search"
            aria-label={words.label}
            placeholder={words.hint}
            maxLength={LONGEST_SEARCH}
            onInput={({ currentTarget: input }) => {
              // The address ends up in the browser's history.
              input.setCustomValidity(
                holdsSecret(input.value)
                  ? "That is a key or a token. Search for a name or an id."
                  : "",
              );
              if (input.value === "" && search) apply({});
            }}
          />
          <Button type="submit">Search</Button>
        </form>
      )}
      <ApplyContext value={apply}>{children}</ApplyContext>
    </div>
  );
}

/** A filter that a link has set, and that can only be taken off. */
export function Narrowing({
  param,
  undo,
  children,
}: {
  param: string;
  undo: string;
  children: ReactNode;
}): ReactNode {
  const apply = use(ApplyContext);
  return (
    <div className="choices narrowing">
      {children}
      <Button
        onClick={({ currentTarget }) => {
          focusRegion(currentTarget);
          apply({ [param]: undefined });
        }}
      >
        {undo}
      </Button>
    </div>
  );
}

interface ChoicesProps<T extends string> {
  legend: string;
  param: string;
  choices: readonly T[];
  words: Record<T, { label: string }>;
}

/** A filter of which any number of values can be chosen. With none, it lets everything pass. */
export function Choices<T extends string>({
  legend,
  param,
  choices,
  words,
}: ChoicesProps<T>): ReactNode {
  const apply = use(ApplyContext);
  const current = chosen(useAddress(), param, choices);
  return (
    <div className="choices" role="group" aria-label={legend}>
      <span className="soft" aria-hidden>
        {legend}
      </span>
      {choices.map((choice) => {
        const isOn = current.includes(choice);
        const next = isOn ? current.filter((each) => each !== choice) : [...current, choice];
        return (
          <label key={choice}>
            <input
              type="checkbox"
              checked={isOn}
              onChange={() => {
                apply({ [param]: next });
              }}
            />
            {words[choice].label}
          </label>
        );
      })}
    </div>
  );
}
