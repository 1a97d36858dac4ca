import { Globs, isGlob } from "../../text/glob.ts";
import { withGlobs } from "./globs.ts";
import type { Need } from "./plan.ts";
import { namesUnder, type RoleReport } from "./survey.ts";

/** What a role's needs come to under one key. A name in doubt keeps its own entry, even where a glob covers it. */
export function listUnder(key: Need["key"], role: RoleReport): string[] {
  const list = withGlobs(key, namesUnder(key, role), role.prefixes);
  const globs = new Globs(list.filter(isGlob));
  const doubted = role.needs.filter((need) => need.key === key && need.doubt).map(({ name }) => name);
  return [...new Set([...list.filter((name) => isGlob(name) || !globs.has(name)), ...doubted])].sort();
}
