/** Keeps a manifest short: many names with the role's own prefix are written as one glob. */
import type { Need } from "./plan.ts";

export { ownPrefixesOf } from "../check/rules/doubts.ts";

const MOST_NAMES = 20;

/**
 * The sorted list that is written under `key` for these names. `prefixes` are the role's own. The list under `inherits`
 * stays as it is, since a glob there would let a caller's names beat the role's defaults.
 */
export function withGlobs(key: Need["key"], names: readonly string[], prefixes: readonly string[]): string[] {
  let list = [...new Set(names)];
  // Where one prefix starts with another, the longer is tried first, so that the glob is no wider than it has to be.
  for (const prefix of key === "inherits" ? [] : prefixes.toSorted((a, b) => b.length - a.length)) {
    const others = list.filter((name) => !name.startsWith(prefix));
    if (list.length - others.length > MOST_NAMES) list = [...others, `${prefix}*`];
  }
  return list.sort();
}
