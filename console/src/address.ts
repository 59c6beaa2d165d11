import { useSyncExternalStore } from "react";

// The view and its filters are in the fragment, which reaches neither a server nor its logs.

/** An address such as `#/accounts/<id>?status=EXPIRING`. */
export interface Address {
  section: string;
  id: string;
  params: URLSearchParams;
}

export type Params = Record<string, string | readonly string[] | undefined>;

export function useAddress(): Address {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  const [, section = "", id = "", query] = /^#\/?([^/?]*)\/?([^?]*)\??(.*)$/.exec(hash) ?? [];
  const params = new URLSearchParams(query);
  if (section !== "pages") return { section, id, params };
  // Bookmarks may hold `#/pages`, which leads to the same Pages among the assets.
  if (!id) params.set("kind", "PAGE");
  return { section: "assets", id, params };
}

/** The same view with some parameters changed. An empty one is left out. */
export function hrefWith({ section, id, params }: Address, changes: Params): string {
  const next = new URLSearchParams(params);
  for (const [name, values = []] of Object.entries(changes)) {
    next.delete(name);
    for (const value of [values].flat()) if (value) next.append(name, value);
  }
  return `#/${section}${id && `/${id}`}${next.size > 0 ? `?${next.toString()}` : ""}`;
}

/** The address of a list with these filters. */
export function listHref(
  section: "accounts" | "assets" | "pauses" | "events",
  filters: Params = {},
): string {
  return hrefWith({ section, id: "", params: new URLSearchParams() }, filters);
}

/** Goes to an address at once. The browser's own event comes later, and a checkbox would flicker. */
export function navigate(href: string): void {
  location.hash = href;
  dispatchEvent(new Event("hashchange"));
}

/** Changes a list's filters, which takes it back to its start. */
export function applyFilters(address: Address, changes: Params): void {
  navigate(hrefWith(address, { ...changes, after: undefined }));
}

/** Those of the choices that a parameter names. Whatever else it holds is ignored. */
export function chosen<T extends string>(
  { params }: Address,
  name: string,
  choices: readonly T[],
): T[] {
  return choices.filter((choice) => params.getAll(name).includes(choice));
}

/** The same for the API, to which an empty list would mean that nothing passes. */
export function filterOf<T extends string>(
  address: Address,
  name: string,
  choices: readonly T[],
): T[] | undefined {
  const values = chosen(address, name, choices);
  return values.length > 0 ? values : undefined;
}

function subscribe(onChange: () => void): () => void {
  addEventListener("hashchange", onChange);
  return () => {
    removeEventListener("hashchange", onChange);
  };
}
