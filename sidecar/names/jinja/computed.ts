/** Works out what strings an expression may give, as far as its text shows, so that a computed name becomes a glob. */

import type { Scope } from "./scope.ts";
import { type Applied, type Call, type Expression, type Operation, stringOf } from "./syntax.ts";

/** Stands for a part that is computed. It is not `*`, since the string may be a regular expression. */
export const UNKNOWN = "\0";
const MOST_TEXTS = 500;
const LONGEST_TEXT = 1000;
/** These stay in a file's name, since the index knows their values. */
const DIRECTORIES = ["role_path", "playbook_dir"];
const KEEPING_FILTERS = new Set(["string", "trim", "list", "sort", "unique", "mandatory"]);
const PERCENT_FIELD = /%(\(\w*\))?[-#+ .\d]{0,20}[a-z]/gi;
const BRACE_FIELD = /\{[^{}]*\}/g;
const EMBEDDED_TAG = /\{\{((?:[^{}]|\{(?!\{)|\}(?!\})){0,1000})\}\}/g;

/** The strings that the expression may be, or for a list those that its items may be. */
export function textsOf(expression: Expression, scope: Scope): string[] {
  const texts = allTextsOf(expression, scope);
  const isTooMuch = texts.length > MOST_TEXTS || texts.some((text) => text.length > LONGEST_TEXT);
  return isTooMuch ? [UNKNOWN] : texts;
}

function allTextsOf(expression: Expression, scope: Scope): string[] {
  switch (expression.kind) {
    case "constant":
      return [withoutTags(String(expression.value))];
    case "name":
      return (scope.find(expression.name) ?? { texts: scope.known?.(expression.name) }).texts ??
        [standIn(expression.name)];
    case "member": {
      const { owner } = expression;
      const key = stringOf(expression.key);
      const isUsers = owner.kind === "name" && key !== undefined && !scope.find(owner.name);
      return (isUsers && scope.known?.(owner.name, key)) || [UNKNOWN];
    }
    case "list":
      return eitherOf(expression.items, scope);
    case "or":
      return eitherOf(expression.operands, scope);
    case "choice":
      if (expression.ifFalse === undefined) return [...textsOf(expression.ifTrue, scope), ""];
      return eitherOf([expression.ifTrue, expression.ifFalse], scope);
    case "operation":
      return textsOfOperation(expression, scope);
    case "filter":
      return textsOfFilter(expression, scope);
    case "call":
      return textsOfCall(expression, scope);
    default:
      return [UNKNOWN];
  }
}

function standIn(name: string): string {
  return DIRECTORIES.includes(name) ? `{{ ${name} }}` : UNKNOWN;
}

/** A lookup renders the `{{ }}` in the strings that it is given. */
function withoutTags(text: string): string {
  if (text.includes("{%")) return UNKNOWN;
  return text.replace(EMBEDDED_TAG, (_, inside: string) => standIn(inside.trim()));
}

function eitherOf(expressions: Expression[], scope: Scope): string[] {
  return [...new Set(expressions.flatMap((expression) => textsOf(expression, scope)))];
}

function joined(parts: Expression[], separator: string, scope: Scope): string[] {
  let starts = [""];
  for (const [index, part] of parts.entries()) {
    let ends = textsOf(part, scope);
    if (starts.length * ends.length > MOST_TEXTS) ends = [UNKNOWN];
    const between = index === 0 ? "" : separator;
    starts = starts.flatMap((start) => ends.map((end) => start + between + end));
    if (starts.some((start) => start.length > LONGEST_TEXT)) return [UNKNOWN];
  }
  return starts;
}

function textsOfOperation({ operators, operands }: Operation, scope: Scope): string[] {
  if (operators.every((operator) => operator === "%")) return formatted(operands[0]!, PERCENT_FIELD, scope);
  if (!operators.every((operator) => operator === "~" || operator === "+")) return [UNKNOWN];
  if (operands.some((operand) => operand.kind === "list")) return eitherOf(operands, scope);
  const isSum = operators[0] === "+" && operands.some(isNumber);
  return isSum ? [UNKNOWN] : joined(operands, "", scope);
}

function isNumber(expression: Expression): boolean {
  return expression.kind === "constant" && typeof expression.value === "number";
}

function formatted(format: Expression, field: RegExp, scope: Scope): string[] {
  if (isNumber(format)) return [UNKNOWN];
  return textsOf(format, scope).map((text) => text.replace(field, UNKNOWN));
}

function textsOfFilter({ name, input, args }: Applied, scope: Scope): string[] {
  if (KEEPING_FILTERS.has(name)) return textsOf(input, scope);
  if (name === "format") return formatted(input, PERCENT_FIELD, scope);
  if (name === "ternary") return eitherOf(args.positional, scope);
  if (input.kind !== "list") return [UNKNOWN];
  if (name === "path_join") return joined(input.items, "/", scope);
  const separator = args.positional[0] ? stringOf(args.positional[0]) : "";
  return name === "join" ? joined(input.items, separator ?? UNKNOWN, scope) : [UNKNOWN];
}

function textsOfCall({ callee }: Call, scope: Scope): string[] {
  if (callee.kind !== "member" || stringOf(callee.key) !== "format") return [UNKNOWN];
  return formatted(callee.owner, BRACE_FIELD, scope);
}

export function fileGlob(text: string): string {
  return text.replaceAll(UNKNOWN, "*").replace(/\*+/g, "*");
}

export function nameGlob(text: string): string {
  return fileGlob(text.replace(EMBEDDED_TAG, UNKNOWN));
}
