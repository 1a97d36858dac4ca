/** What is selected lives in the address, so that every selection has a link and Back works. */
import { useLayoutEffect, useState } from "preact/hooks";

export type Route = Partial<Record<"view" | "call" | "name" | "host" | "role" | "holder" | "centre", string>>;

const latest = new Map<string, string>();

export function link(route: Route): string {
  return `#${new URLSearchParams(Object.entries(route).filter(([, value]) => value !== undefined))}`;
}

/** The link to a view as it was left. */
export function lastLink(view: string): string {
  return latest.get(view) ?? link({ view });
}

/** A step through a list replaces the address, so that Back does not retrace each one. */
export function go(route: Route, isStep = false): void {
  if (isStep) location.replace(link(route));
  else location.assign(link(route));
  // The browser's own event comes later, perhaps after the next key.
  dispatchEvent(new Event("hashchange"));
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useLayoutEffect(() => {
    const update = () => setHash(location.hash);
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  const route: Route = Object.fromEntries(new URLSearchParams(hash.slice(1)));
  if (route.view) latest.set(route.view, hash);
  return route;
}
