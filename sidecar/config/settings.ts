import { UserError } from "../errors.ts";
import type { RequestOf } from "../protocol.ts";
import { glob } from "../text/glob.ts";
import { quote } from "../text/printable.ts";
import { resembles, suggest } from "../text/suggest.ts";

export interface Settings {
  private: RegExp[];
  isolated: RegExp[];
  exports: { role: RegExp; name: RegExp }[];
  maxDepth: number;
  inline: boolean;
}

export const DEEPEST_MAX_DEPTH = 200;
const KEYS = ["private", "isolated", "exports", "max_depth", "trace", "inline", "deno"];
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

function pattern(key: string, text: string): RegExp {
  try {
    return glob(text);
  } catch {
    refuse(key, `${quote(text)} is not a valid glob.`);
  }
}

function roleGlobs(key: string, text: string): RegExp[] {
  return list(key, text).map((item) => {
    if (/[:;]/.test(item)) refuse(key, `${quote(item)} is not a role name. Separate names with commas.`);
    return pattern(key, item);
  });
}

function exportRule(item: string): Settings["exports"][number] {
  const parts = /^(?:([^:;]+):)?([^:;]+)$/.exec(item);
  if (!parts) refuse("exports", `${quote(item)} is neither "name" nor "role:name".`);
  return { role: pattern("exports", parts[1] ?? "*"), name: pattern("exports", parts[2]!) };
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
    private: roleGlobs("private", values.private ?? ""),
    isolated: roleGlobs("isolated", values.isolated ?? ""),
    exports: list("exports", values.exports ?? "").map(exportRule),
    maxDepth: maxDepth(unquote(values.max_depth ?? "") || "40"),
    inline: inline(unquote(values.inline ?? "") || "true"),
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
