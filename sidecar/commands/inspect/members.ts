/** What `--var` asks for: a variable, or a member of one such as `db.port`, `db['port']` or `db[0]`. */

export interface Question {
  /** As the user typed it. */
  text: string;
  /** The variable, which is all that a trace follows. */
  name: string;
  /** The keys and indexes that lead from it to the member. */
  path: string[];
}

export type Member = { found: true; preview: string } | { found: false };

const NAME = /^[^.[\]\s]+/;
// A shell takes the quotes from db['port'], so a bare word in brackets is a key too.
const STEP = /\.([^.[\]]+)|\[\s*(?:'([^']*)'|"([^"]*)"|([^[\]'"]+?))\s*\]/gy;
const JINJA = /\{[{%]/;

/** Text that is no path is taken for a name as it stands. */
export function questionOf(text: string): Question {
  const name = NAME.exec(text)?.[0] ?? text;
  const steps = [...text.slice(name.length).matchAll(STEP)];
  if (name + steps.map(([whole]) => whole).join("") !== text) return { text, name: text, path: [] };
  return { text, name, path: steps.map((step) => step.slice(1).find((key) => key !== undefined)!) };
}

/** A number as it is written, since JavaScript would round a large integer and drop the ".0" of a float. */
class Numeral {
  constructor(readonly text: string) {}
}

function parsed(preview: string): unknown {
  const keepDigits = (_key: string, value: unknown, context?: { source: string }) =>
    typeof value === "number" ? new Numeral(context?.source ?? String(value)) : value;
  try {
    return JSON.parse(preview, keepDigits);
  } catch {
    return undefined;
  }
}

/** In the form of the trace's own previews. */
function previewOf(value: unknown): string {
  if (value instanceof Numeral) return value.text;
  if (Array.isArray(value)) return `[${value.map(previewOf).join(", ")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${previewOf(item)}`).join(", ")}}`;
}

function childOf(value: unknown, key: string): unknown {
  if (Array.isArray(value)) return /^-?\d+$/.test(key) ? value.at(Number(key)) : undefined;
  if (value === null || typeof value !== "object" || value instanceof Numeral) return undefined;
  return Object.hasOwn(value, key) ? (value as Record<string, unknown>)[key] : undefined;
}

/** Null where the preview cannot tell: it is hidden or cut short, or a template stands on the way to the member. */
export function memberOf(preview: string | null | undefined, path: string[]): Member | null {
  let value = typeof preview === "string" ? parsed(preview) : undefined;
  if (value === undefined) return null;
  for (const key of path) {
    if (typeof value === "string") return null;
    const child = childOf(value, key);
    if (child === undefined) {
      return Object.keys(Object(value)).some((each) => JINJA.test(each)) ? null : { found: false };
    }
    value = child;
  }
  return { found: true, preview: previewOf(value) };
}
