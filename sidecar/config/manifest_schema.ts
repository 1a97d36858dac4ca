/** The keys of a manifest. The reader and the JSON Schema for editors both follow this one definition. */
import * as z from "zod/mini";
import { UserError } from "../text/errors.ts";
import { Differences, Level } from "../protocol/basics.ts";
import { glob } from "../text/glob.ts";
import { printable, quote } from "../text/printable.ts";
import { suggest } from "../text/suggest.ts";
import { checkReturns, Returns } from "./returns.ts";

const NAME_GLOB = /^[\p{L}\p{N}_*?![\]-]+$/u;

export function parseChoice<Choice extends string>(key: string, value: unknown, choices: readonly Choice[]): Choice {
  const word = typeof value === "string" ? value.trim().toLowerCase() : value;
  const choice = choices.find((each) => each === word);
  if (choice !== undefined) return choice;
  const shown = typeof value === "object" ? JSON.stringify(value) : String(value);
  const what = key === "scope" ? `scope ${quote(shown)}` : `value ${quote(shown)} for ${quote(key)}`;
  throw new UserError(`unknown ${what}. ${suggest(shown, choices)}`);
}

function isNameGlob(item: unknown): item is string {
  try {
    return typeof item === "string" && NAME_GLOB.test(item.trim()) && glob(item.trim()) !== null;
  } catch {
    return false;
  }
}

/** Globs over variable names, from a list or from one string. */
export function parseNameGlobs(key: string, value: unknown): string[] {
  const items = typeof value === "string" ? value.split(/[\s,]+/).filter(Boolean) : value ?? [];
  if (!Array.isArray(items)) throw new UserError(`${quote(key)} must be a list of names, such as [java_home].`);
  return items.map((item) => {
    if (isNameGlob(item)) return item.trim();
    throw new UserError(`${printable(JSON.stringify(item))} in ${quote(key)} is not a variable name or a glob.`);
  });
}

/** A key. `read` takes what people write, null if they wrote nothing, and gives the clean form or a plain error. */
function key<Clean>(description: string, clean: z.ZodMiniType<Clean>, read: (value: unknown) => unknown) {
  const schema = z.pipe(z.transform((value: unknown) => read(value ?? null)), clean);
  z.globalRegistry.add(schema, { description });
  return schema;
}

function choice<const Choice extends string>(name: string, choices: Choice[], fallback: Choice, description: string) {
  return key(description, z.enum(choices), (value) => parseChoice(name, value ?? fallback, choices));
}

function names(name: string, description: string) {
  return key(description, z.array(z.string()), (value) => parseNameGlobs(name, value));
}

export const ManifestSchema = z.strictObject({
  scope: choice(
    "scope",
    Level.options,
    "private",
    "How much the role keeps to itself. plain: as in stock Ansible. shared: its arguments are evaluated at the " +
      "call. private (the default): its facts, defaults and vars also end with the call. isolated: private, " +
      "and it does not read the play's variables or the host's facts either.",
  ),
  exports: names("exports", "Names or globs of the facts and registered results that outlive the call."),
  locals: names("locals", "Names or globs of the ansible_* facts that stay in the call. The others go to the host."),
  public: names("public", "Names or globs of the role's defaults and vars that other roles and the play may read."),
  inherits: names("inherits", "Names or globs of its callers' arguments and facts that the role may read."),
  differences: key(
    "What happens when the role's scope makes a task read another value than stock Ansible would give it.",
    z.nullable(Differences),
    (value) => value === null ? null : parseChoice("differences", value, Differences.options),
  ),
  arguments: choice(
    "arguments",
    ["any", "spec"],
    "any",
    "spec makes argument_specs the role's signature: its defaults and types apply, and other arguments are refused.",
  ),
  skipped_register: choice(
    "skipped_register",
    ["replace", "keep"],
    "replace",
    "With keep, a skipped task does not replace a result that this call has already registered under that name.",
  ),
  returns: key(
    "The values that the role gives back with localscope.core.return, written as the options of argument_specs are.",
    z.nullable(Returns),
    checkReturns,
  ),
});

export type Manifest = z.output<typeof ManifestSchema>;
