import { useLayoutEffect, useRef } from "react";
import { hrefWith, useAddress } from "../address";

/** Where each list was left, by its section. */
const places = new Map<string, { href: string; top: number }>();

/** The address of a list, with the filters and the part at which it was left. */
export function wayBackTo(section: "accounts" | "assets"): string {
  return places.get(section)?.href ?? `#/${section}`;
}

/** Notes how far a list is scrolled, and returns there if the list is opened at the same address. */
export function useKeptPlace(isLoaded: boolean): void {
  const address = useAddress();
  const [href, { section }] = [hrefWith(address, {}), address];
  const hasReturned = useRef(false);
  // A layout effect ends before the next view shrinks the page and so scrolls it.
  useLayoutEffect(() => {
    if (!isLoaded) return;
    const left = places.get(section);
    if (!hasReturned.current && left?.href === href) scrollTo(0, left.top);
    hasReturned.current = true;
    const note = (): void => {
      places.set(section, { href, top: scrollY });
    };
    note();
    addEventListener("scroll", note);
    return () => {
      removeEventListener("scroll", note);
    };
  }, [isLoaded, href, section]);
}
