import { UserError } from "../text/errors.ts";
import { Differences, type RequestOf } from "../protocol/mod.ts";
import { glob, isGlob } from "../text/glob.ts";
import { quote } from "../text/printable.ts";
import { resembles, suggest } from "../text/suggest.ts";
import { RULE_NAMES, type RuleName } from "./settings_rules.ts";

/** Globs of names, for the roles that match `role`. */
export interface NameRule {
  role: string;
  name: string;
}

/** The warnings of one of `check`'s rules whose name or file matches the glob. */
export interface IgnoreRule {
  rule: RuleName;
  pattern: string;
}

export interface Settings {
  /** Globs of roles. One that starts with `!` leaves its roles out, wherever it stands in the list. */
  private: string[];
  isolated: string[];
  exports: NameRule[];
  public: NameRule[];
  inherits: NameRule[];
  differences: Differences | null;
  traceValues: "safe" | "all";
  maxDepth: number;
  inline: boolean;
  checkIgnore: IgnoreRule[];
}

export const DEEPEST_MAX_DEPTH = 200;
export const KEYS = [
  ...["private", "isolated", "exports", "public", "inherits", "differences"],
  ...["max_depth", "trace", "trace_values", "inline", "deno", "check_ignore"],
];
const SECTION = "localscope";
const PREFIX = "LOCALSCOPE_";

function refuse(key: string, cause: string): never {
  const places = `[${SECTION}] in ansible.cfg, or ${PREFIX}${key.toUpperCase()}`;
  throw new UserError(`Cannot read the setting ${quote(key)} (${places}): ${cause}`);
}

function unquote(text: string): string {
  return text.trim().replace(/^(["'])(.*)\1$/s, "$2");
}

/** Items split by commas or white space, also when written as a YAML or JSON list. */
function list(key: string, text: string): string[] {
  if (text.includes("#")) refuse(key, `${quote(text)} holds a "#". Put the comment on a line of its own.`);
  const items = unquote(text).replace(/^\[([^[\]]*)\]$/, "$1").split(/[\s,]+/);
  return items.map((item) => item.replace(/^["']|["']$/g, "")).filter((item) => item !== "" && item !== "-");
}

function checkedGlob(key: string, text: string): string {
  try {
    glob(text);
    return text;
  } catch {
    refuse(key, `${quote(text)} is not a valid glob.`);
  }
}

function roleGlobs(key: string, text = ""): string[] {
  return list(key, text).map((item) => {
    if (/[:;]/.test(item)) refuse(key, `${quote(item)} is not a role name. Separate names with commas.`);
    if (item === "!") refuse(key, 'a "!" stands alone. Write it against the name, as in "!legacy_*".');
    return checkedGlob(key, item);
  });
}

function nameRules(key: string, text = ""): NameRule[] {
  return list(key, text).map((item) => {
    const parts = /^(?:([^:;!][^:;]*):)?([^:;!][^:;]*)$/.exec(item);
    if (!parts) refuse(key, `${quote(item)} is neither "name" nor "role:name".`);
    return { role: checkedGlob(key, parts[1] ?? "*"), name: checkedGlob(key, parts[2]!) };
  });
}

function ignoreRules(key: string, text = ""): IgnoreRule[] {
  return list(key, text).map((item) => {
    const [, written = "", pattern = "*"] = /^([^:]*)(?::(.*))?$/s.exec(item)!;
    const rule = RULE_NAMES.find((each) => each === written);
    if (!rule) refuse(key, `${quote(written)} is not a rule. ${suggest(written, RULE_NAMES)}`);
    if (pattern === "") refuse(key, `${quote(item)} has no glob. Write it against the colon, as in "${rule}:app_*".`);
    return { rule, pattern: checkedGlob(key, pattern) };
  });
}

function choice<Choice extends string>(key: string, text = "", choices: readonly Choice[]): Choice | null {
  const word = unquote(text).toLowerCase();
  if (word === "") return null;
  return choices.find((each) => each === word) ?? refuse(key, `${quote(word)} is unknown. ${suggest(word, choices)}`);
}

function maxDepth(text: string): number {
  const depth = /^\d+$/.test(text) ? Number(text) : 0;
  if (depth >= 1 && depth <= DEEPEST_MAX_DEPTH) return depth;
  refuse("max_depth", `${quote(text)} is not a whole number from 1 to ${DEEPEST_MAX_DEPTH}.`);
}

function inline(text: string): boolean {
  if (/^(true|yes|on|1|y|t)$/i.test(text)) return true;
  if (/^(false|no|off|0|n|f)$/i.test(text)) return false;
  refuse("inline", `${quote(text)} is neither true nor false.`);
}

export function parseSettings(values: Readonly<Record<string, string>>): Settings {
  return {
    private: roleGlobs("private", values.private),
    isolated: roleGlobs("isolated", values.isolated),
    exports: nameRules("exports", values.exports),
    public: nameRules("public", values.public),
    inherits: nameRules("inherits", values.inherits),
    differences: choice("differences", values.differences, Differences.options),
    traceValues: choice("trace_values", values.trace_values, ["safe", "all"] as const) ?? "safe",
    maxDepth: maxDepth(unquote(values.max_depth ?? "") || "40"),
    inline: inline(unquote(values.inline ?? "") || "true"),
    checkIgnore: ignoreRules("check_ignore", values.check_ignore),
  };
}

/** Ansible ignores what it does not know, which would leave a role unscoped in silence. */
export function checkSpelling({ file, sections, keys, environment }: RequestOf<"hello">["written"]): void {
  const section = sections.find((name) => name !== SECTION && resembles(name, SECTION));
  if (section !== undefined) {
    throw new UserError(`Cannot read ${quote(file)}: unknown section ${quote(section)}. Write it as [${SECTION}].`);
  }
  const key = keys.find((name) => !KEYS.includes(name));
  if (key !== undefined) {
    throw new UserError(`Cannot read ${quote(file)}: unknown key ${quote(key)} in [${SECTION}]. ${suggest(key, KEYS)}`);
  }
  for (const variable of environment) {
    const meant = KEYS.find((name) => resembles(variable.slice(PREFIX.length), name));
    const spelt = PREFIX + meant?.toUpperCase();
    if (meant && variable !== spelt) {
      throw new UserError(`Cannot read the environment: unknown setting ${quote(variable)}. Did you mean ${spelt}?`);
    }
  }
}

/** A glob is tried on the name as it was called, and on the last part of that name and of the role's path. */
export function matchesRole(pattern: string, { name, path }: { name: string; path: string }): boolean {
  const candidates = [name, path].flatMap((text) => text.split("/").filter(Boolean).slice(-1)).concat(name);
  return isGlob(pattern) ? candidates.some((each) => glob(pattern).test(each)) : candidates.includes(pattern);
}

export function listsRole(patterns: readonly string[], role: { name: string; path: string }): boolean {
  const matching = patterns.filter((pattern) => matchesRole(pattern.replace(/^!/, ""), role));
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith("!"));
}
