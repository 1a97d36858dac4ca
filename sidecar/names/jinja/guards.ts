/**
 * Finds the names that a condition shows to be defined. It works out what the condition would give if a name were
 * missing: if that is false, then the name is there whenever the condition holds.
 */

import { indirectReadOf, isDefault } from "./indirect.ts";
import type { Scope } from "./scope.ts";
import type { Applied, Constant, Expression, Operation } from "./syntax.ts";

export interface Proof {
  ifTrue: string[];
  ifFalse: string[];
}

/** A dictionary is known by the list of its keys. */
type Value = Constant | Value[];

/** The value that an expression has if one of the names is missing. */
interface Fallback {
  names: string[];
  value: Value;
}

const NO_PROOF: Proof = { ifTrue: [], ifFalse: [] };
/** These give something empty for something empty. */
const EMPTY_KEEPING_FILTERS = new Set(
  ("trim lower upper list unique sort flatten dict2items select reject selectattr rejectattr map join intersect " +
    "difference").split(" "),
);

export function proofOf(condition: Expression, scope: Scope): Proof {
  if (condition.kind === "not") {
    const { ifTrue, ifFalse } = proofOf(condition.operand, scope);
    return { ifTrue: ifFalse, ifFalse: ifTrue };
  }
  if (condition.kind === "and" || condition.kind === "or") {
    const proofs = condition.operands.map((operand) => proofOf(operand, scope));
    const ifTrue = proofs.map((proof) => proof.ifTrue);
    const ifFalse = proofs.map((proof) => proof.ifFalse);
    if (condition.kind === "and") return { ifTrue: inAny(ifTrue), ifFalse: inAll(ifFalse) };
    return { ifTrue: inAll(ifTrue), ifFalse: inAny(ifFalse) };
  }
  const fallback = fallbackOf(condition, scope);
  if (fallback) {
    return isTrue(fallback.value) ? { ifTrue: [], ifFalse: fallback.names } : { ifTrue: fallback.names, ifFalse: [] };
  }
  if (condition.kind === "filter" && condition.name === "bool") return proofOf(condition.input, scope);
  return NO_PROOF;
}

function inAny(lists: string[][]): string[] {
  return [...new Set(lists.flat())];
}

function inAll(lists: string[][]): string[] {
  return lists.reduce((common, list) => [...new Set(common).intersection(new Set(list))]);
}

/** The names without which the expression is undefined: `a` in `a.b[c] | lower`. */
function rootsOf(expression: Expression, scope: Scope): string[] {
  const indirect = indirectReadOf(expression, scope);
  if (indirect) return indirect.isLenient ? [] : indirect.names;
  if (expression.kind === "name") return [expression.name];
  if (expression.kind === "member") return rootsOf(expression.owner, scope);
  if (expression.kind === "call" && expression.callee.kind === "member") return rootsOf(expression.callee, scope);
  if (expression.kind === "filter" && !isDefault(expression.name)) return rootsOf(expression.input, scope);
  return [];
}

function fallbackOf(expression: Expression, scope: Scope): Fallback | undefined {
  const indirect = indirectReadOf(expression, scope);
  if (indirect?.fallback) return having(indirect.names, valueOf(indirect.fallback));
  if (indirect && expression.kind === "operation") return having(indirect.names, expression.operators[0] === "not in");
  if (expression.kind === "operation") return fallbackOfComparison(expression, scope);
  if (expression.kind === "filter") return fallbackOfFilter(expression, scope);
  if (expression.kind === "test") return fallbackOfTest(expression, scope);
  return undefined;
}

function having(names: string[], value: Value | undefined): Fallback | undefined {
  return value === undefined || names.length === 0 ? undefined : { names, value };
}

function fallbackOfFilter({ name, input, args }: Applied, scope: Scope): Fallback | undefined {
  const before = fallbackOf(input, scope);
  if (!isDefault(name)) return before && having(before.names, filtered(name, before.value));
  const given = args.positional[0] ?? args.named.get("default_value");
  const value = given ? valueOf(given) : "";
  if (before === undefined) return having(rootsOf(input, scope), value);
  return args.positional.length > 1 ? undefined : before;
}

function fallbackOfTest({ name, input }: Applied, scope: Scope): Fallback | undefined {
  if (name === "defined" || name === "undefined") return having(rootsOf(input, scope), name === "undefined");
  const before = fallbackOf(input, scope);
  return before && having(before.names, tested(name, before.value));
}

function fallbackOfComparison({ operators, operands }: Operation, scope: Scope): Fallback | undefined {
  if (operators.length > 1) return undefined;
  const operator = operators[0]!;
  const [left, right] = operands as [Expression, Expression];
  const ofLeft = fallbackOf(left, scope);
  if (ofLeft) return having(ofLeft.names, compared(ofLeft.value, operator, valueOf(right)));
  const ofRight = fallbackOf(right, scope);
  return ofRight && having(ofRight.names, compared(valueOf(left), operator, ofRight.value));
}

function valueOf(expression: Expression): Value | undefined {
  if (expression.kind === "constant") return expression.value;
  if (expression.kind !== "list" && expression.kind !== "dict") return undefined;
  const items = (expression.kind === "list" ? expression.items : expression.keys).map(valueOf);
  return items.every((item) => item !== undefined) ? items : undefined;
}

function sizeOf(value: Value | undefined): number | undefined {
  return typeof value === "string" || Array.isArray(value) ? value.length : undefined;
}

function isTrue(value: Value): boolean {
  return Boolean(value) && sizeOf(value) !== 0;
}

function filtered(filter: string, value: Value): Value | undefined {
  if (filter === "bool") return /^(true|yes|on|1)$/i.test(String(value));
  if (filter === "length" || filter === "count") return sizeOf(value);
  if (filter === "int" || filter === "float") return Number(value) || 0;
  if (filter === "string") return typeof value === "string" ? value : undefined;
  return EMPTY_KEEPING_FILTERS.has(filter) && sizeOf(value) === 0 ? value : undefined;
}

function tested(test: string, value: Value): boolean | undefined {
  if (test === "none") return value === null;
  if (test === "true" || test === "false") return value === (test === "true");
  if (test === "truthy" || test === "falsy") return isTrue(value) === (test === "truthy");
  if (test === "string") return typeof value === "string";
  if (test === "number") return typeof value === "number";
  // A list and a dictionary are not told apart here.
  if (test === "mapping" && !Array.isArray(value)) return false;
  return undefined;
}

function isEqual(left: Value, right: Value): boolean {
  return JSON.stringify(left) === JSON.stringify(right);
}

function contains(container: Value | undefined, item: Value | undefined): boolean | undefined {
  if (sizeOf(container) === 0 && item !== "") return false;
  if (item === undefined) return undefined;
  if (Array.isArray(container)) return container.some((each) => isEqual(each, item));
  return typeof container === "string" && typeof item === "string" ? container.includes(item) : undefined;
}

function compared(left: Value | undefined, operator: string, right: Value | undefined): boolean | undefined {
  if (operator === "in" || operator === "not in") {
    const isIn = contains(right, left);
    return isIn === undefined ? undefined : isIn === (operator === "in");
  }
  if (left === undefined || right === undefined) return undefined;
  if (operator === "==" || operator === "!=") return isEqual(left, right) === (operator === "==");
  if (typeof left !== "number" || typeof right !== "number") return undefined;
  if (operator === "<") return left < right;
  if (operator === "<=") return left <= right;
  if (operator === ">") return left > right;
  return operator === ">=" ? left >= right : undefined;
}
