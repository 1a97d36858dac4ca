/** Works out what an expression may give, as far as the text shows. It renders nothing: what it cannot tell is UNKNOWN. */

import { parseTemplate } from "./parser.ts";
import { type Applied, type Call, type Expression, type Operation, stringOf } from "./syntax.ts";

/** Stands for a part that is computed. It is not `*`, since the string may be a regular expression. */
export const UNKNOWN = "\0";
export const MOST_SHAPES = 500;
export const LONGEST_TEXT = 1000;

/** The parts are worked out only when they are asked for, since most never are. */
type Part = () => Shape[];
export type Shape =
  | string
  | { kind: "list"; items: Part[]; /** It has exactly these items, in this order. */ isExact: boolean }
  | { kind: "mapping"; entries: Map<string, Part> };

/** What a variable may hold. Undefined if nothing is known of it. */
export type Known = (name: string) => Shape[] | undefined;

/** These stay in a file's name, since the index knows their values. */
const DIRECTORIES = ["role_path", "playbook_dir"];
const KEEPING_FILTERS = new Set(["string", "trim", "mandatory", "realpath", "list"]);
const THINNING_FILTERS = new Set("sort unique reverse select reject selectattr rejectattr difference".split(" "));
const PERCENT_FIELD = /%(\(\w*\))?[-#+ .\d]{0,20}[a-z]/gi;
const BRACE_FIELD = /\{[^{}]*\}/g;
const TAGS = /(\{%.*%\}|\{\{.*?\}\}(?!\}))/s;

function limited(shapes: Shape[]): Shape[] {
  const distinct = [...new Set(shapes)];
  return distinct.length > MOST_SHAPES ? [UNKNOWN] : distinct;
}

function listOf(items: Shape[]): Shape {
  return { kind: "list", items: [() => items], isExact: false };
}

/** What a loop over the values goes through. */
export function itemsIn(shapes: Shape[]): Shape[] {
  return limited(shapes.flatMap((shape) => {
    if (typeof shape === "string") return UNKNOWN;
    return shape.kind === "list" ? shape.items.flatMap((item) => item()) : [...shape.entries.keys()];
  }));
}

/** The same for `dict2items`, which makes a mapping with `key` and `value` of each entry. */
export function pairsIn(shapes: Shape[]): Shape[] {
  return limited(shapes.flatMap((shape): Shape[] => {
    if (typeof shape === "string" || shape.kind === "list") return [UNKNOWN];
    const pairOf = (key: string, value: Part) => new Map([["key", () => [key]], ["value", value]]);
    return [...shape.entries].map(([key, value]) => ({ kind: "mapping", entries: pairOf(key, value) }));
  }));
}

/** With no key, any member. */
function membersIn(shapes: Shape[], key: string | undefined): Shape[] {
  return shapes.flatMap((shape) => {
    if (typeof shape === "string") return UNKNOWN;
    if (shape.kind === "list") return itemsIn([shape]);
    return key === undefined ? [...shape.entries.values()].flatMap((part) => part()) : shape.entries.get(key)?.() ?? [];
  });
}

function joined(parts: Shape[][], separator = ""): string[] {
  let starts = [""];
  for (const [index, part] of parts.entries()) {
    let ends = [...new Set(part.map((shape) => typeof shape === "string" ? shape : UNKNOWN))];
    if (starts.length * ends.length > MOST_SHAPES) ends = [UNKNOWN];
    const between = index === 0 ? "" : separator;
    starts = starts.flatMap((start) => ends.map((end) => start + between + end));
    if (starts.some((start) => start.length > LONGEST_TEXT)) return [UNKNOWN];
  }
  return starts;
}

/** For a string that may hold tags, as a YAML value or the term of a lookup does. */
export function shapesOfText(text: string, known: Known): Shape[] {
  if (!text.includes("{")) return [text];
  if (text.length > LONGEST_TEXT) return [UNKNOWN];
  const parts = text.trim().split(TAGS).filter(Boolean).map((part) => {
    if (!/^\{[{%]/.test(part)) return [part];
    const { body: [only], fault } = parseTemplate(part);
    return part.startsWith("{{") && !fault && only?.kind === "output" ? shapesOf(only.value, known) : [UNKNOWN];
  });
  return parts.length === 1 ? parts[0]! : joined(parts);
}

export function shapesOf(expression: Expression, known: Known): Shape[] {
  return limited(allShapesOf(expression, known));
}

function allShapesOf(expression: Expression, known: Known): Shape[] {
  const of = (each: Expression) => shapesOf(each, known);
  switch (expression.kind) {
    case "constant":
      return shapesOfText(String(expression.value), known);
    case "name":
      return known(expression.name) ?? [DIRECTORIES.includes(expression.name) ? `{{ ${expression.name} }}` : UNKNOWN];
    case "member":
      return membersIn(of(expression.owner), stringOf(expression.key));
    case "list":
      return [{ kind: "list", items: expression.items.map((item) => () => of(item)), isExact: true }];
    case "dict": {
      const keys = expression.keys.map((key) => stringOf(key) ?? UNKNOWN);
      const entries = new Map(keys.map((key, index) => [key, () => of(expression.values[index]!)]));
      return keys.includes(UNKNOWN) ? [UNKNOWN] : [{ kind: "mapping", entries }];
    }
    case "or":
      return expression.operands.flatMap(of);
    case "choice":
      return [...of(expression.ifTrue), ...expression.ifFalse ? of(expression.ifFalse) : [""]];
    case "operation":
      return shapesOfOperation(expression, known);
    case "filter":
      return shapesOfFilter(expression, known);
    case "call":
      return shapesOfCall(expression, known);
    default:
      return [UNKNOWN];
  }
}

function isNumber(expression: Expression): boolean {
  return expression.kind === "constant" && typeof expression.value === "number";
}

function shapesOfOperation({ operators, operands }: Operation, known: Known): Shape[] {
  if (operators.every((operator) => operator === "%")) return formatted(operands[0]!, PERCENT_FIELD, known);
  if (!operators.every((operator) => operator === "~" || operator === "+")) return [UNKNOWN];
  if (operators[0] === "+" && operands.some(isNumber)) return [UNKNOWN];
  const parts = operands.map((operand) => shapesOf(operand, known));
  const addsLists = operators[0] === "+" && parts.flat().some((shape) => typeof shape !== "string");
  return addsLists ? [listOf(itemsIn(parts.flat()))] : joined(parts);
}

function formatted(format: Expression, field: RegExp, known: Known): Shape[] {
  if (isNumber(format)) return [UNKNOWN];
  return joined([shapesOf(format, known)]).map((text) => text.replace(field, UNKNOWN));
}

function shapesOfFilter({ name, input, args: { positional, named } }: Applied, known: Known): Shape[] {
  const of = (each: Expression) => shapesOf(each, known);
  if (KEEPING_FILTERS.has(name)) return of(input);
  if (THINNING_FILTERS.has(name)) return [listOf(itemsIn(of(input)))];
  switch (name) {
    case "default":
    case "d":
      return [...of(input), ...positional[0] ? of(positional[0]) : [""]];
    case "combine":
    case "union":
      return [input, ...positional].flatMap(of);
    case "ternary":
      return positional.flatMap(of);
    case "first":
    case "last":
      return itemsIn(of(input));
    case "dict2items":
      return named.size > 0 ? [UNKNOWN] : [listOf(pairsIn(of(input)))];
    case "map": {
      const attribute = stringOf(named.get("attribute"));
      return attribute?.match(/^\w+$/) ? [listOf(membersIn(itemsIn(of(input)), attribute))] : [UNKNOWN];
    }
    case "format":
      return formatted(input, PERCENT_FIELD, known);
    case "join":
    case "path_join": {
      const separator = name === "path_join" ? "/" : positional[0] ? stringOf(positional[0]) ?? UNKNOWN : "";
      return of(input).flatMap((list) => {
        const isExact = typeof list !== "string" && list.kind === "list" && list.isExact;
        return isExact ? joined(list.items.map((item) => item()), separator) : UNKNOWN;
      });
    }
    default:
      return [UNKNOWN];
  }
}

function shapesOfCall({ callee }: Call, known: Known): Shape[] {
  const method = callee.kind === "member" ? stringOf(callee.key) : undefined;
  if (callee.kind !== "member") return [UNKNOWN];
  if (method === "keys") return [listOf(itemsIn(shapesOf(callee.owner, known)))];
  return method === "format" ? formatted(callee.owner, BRACE_FIELD, known) : [UNKNOWN];
}
