import * as z from "zod/mini";
import { UserError } from "../text/errors.ts";
import { quote } from "../text/printable.ts";
import { suggest } from "../text/suggest.ts";

const TYPES = ["str", "list", "dict", "bool", "int", "float", "path", "raw", "jsonarg", "json", "bytes", "bits"];
const Type = z.enum(TYPES);
const Any = z.optional(z.unknown());

/** One returned value, in the words of `argument_specs`. */
export const ReturnedValue = z.strictObject({
  type: z.optional(Type),
  required: z.optional(z.boolean()),
  description: Any,
  choices: Any,
  elements: z.optional(Type),
  get options(): z.ZodMiniOptional<z.ZodMiniNullable<typeof Returns>> {
    return z.optional(z.nullable(Returns));
  },
  default: Any,
  no_log: Any,
  aliases: Any,
  version_added: Any,
  apply_defaults: Any,
  mutually_exclusive: Any,
  required_together: Any,
  required_one_of: Any,
  required_if: Any,
  required_by: Any,
});
export const Returns: z.ZodMiniType<Record<string, unknown>> = z.record(z.string(), z.nullable(ReturnedValue));
const KEYS = Object.keys(ReturnedValue.shape);

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

function checkEntry(where: string, entry: unknown): Record<string, unknown> {
  if (entry === null) return {};
  if (!isMapping(entry)) throw new UserError(`${quote(where)} must be a mapping, such as {type: str}.`);
  return Object.fromEntries(
    Object.entries(entry).map(([key, value]) => {
      if (!KEYS.includes(key)) {
        throw new UserError(`unknown key ${quote(key)} in ${quote(where)}. ${suggest(key, KEYS)}`);
      }
      if ((key === "type" || key === "elements") && !TYPES.includes(value as string)) {
        throw new UserError(
          `unknown type ${quote(String(value))} in ${quote(where)}. ${suggest(String(value), TYPES)}`,
        );
      }
      if (key === "required" && typeof value !== "boolean") {
        throw new UserError(`"required" in ${quote(where)} must be true or false.`);
      }
      if (key === "choices" && !Array.isArray(value)) return [key, [value]];
      return [key, key === "options" ? checkReturns(value, where) : value];
    }),
  );
}

/** Checks the vocabulary of a `returns` specification; Ansible's validator checks the values against it. */
export function checkReturns(value: unknown, where = "returns"): Record<string, unknown> | null {
  if (value === null) return null;
  if (!isMapping(value)) throw new UserError(`${quote(where)} must map each name to its type, as argument_specs does.`);
  return Object.fromEntries(
    Object.entries(value).map(([name, entry]) => [name, checkEntry(`${where}.${name}`, entry)]),
  );
}
