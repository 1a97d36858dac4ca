/** Walks an expression, and records each read with what guards it. */

import { proofOf } from "./guards.ts";
import {
  extractionOf,
  holderOf,
  ignoresErrors,
  indirectReadOf,
  isDefault,
  type Lookup,
  lookupOf,
  selectedNames,
  withoutKeys,
} from "./indirect.ts";
import type { Reading, Use } from "./reading.ts";
import {
  allArguments,
  type Applied,
  type Call,
  type Expression,
  type Member,
  type Name,
  type Operation,
  stringOf,
} from "./syntax.ts";

/** The functions that Jinja and Ansible give to every template, and Jinja's name for the template itself. */
const GLOBALS = new Set("range dict lipsum cycler joiner namespace lookup query q now undef self".split(" "));
/** Pairs of a filter and its first argument that deal with the undefined items of a list. */
const ITEM_GUARDS = new Set(["select defined", "reject undefined", "map default", "map d"]);
const COUNTING_FILTERS = new Set(["length", "count"]);
/** These reach into the variables of each host. Most other uses of `hostvars` as a whole take only the hosts' names. */
const OPENING_FILTERS = new Set(["json_query", "community.general.json_query"]);
const PLAIN: Use = {};

/**
 * What is left of a use for a value that goes into another. Since ansible-core 2.19, a filter, a method or a lookup
 * that is given an undefined value returns it, so a `default` further on still catches it. An operator fails at once.
 */
function passedOn(use: Use): Use {
  return { isGuarded: use.isGuarded, isDemanded: use.isDemanded };
}

export class ExpressionReader {
  readonly #reading: Reading;
  readonly #readEmbedded: (text: string) => void;
  #isInLookup = false;

  /** `readEmbedded` walks a template that stands within a string. */
  constructor(reading: Reading, readEmbedded: (text: string) => void) {
    this.#reading = reading;
    this.#readEmbedded = readEmbedded;
  }

  read(expression: Expression, use = PLAIN): void {
    if (expression.kind === "constant") return this.#constant(expression);
    const isIndirect = this.#indirect(expression, use);
    switch (expression.kind) {
      case "name":
        return this.#name(expression, use);
      case "member":
        return this.#member(expression, use);
      case "call":
        return this.#call(expression, use, isIndirect);
      case "filter":
        return this.#filter(expression, use, isIndirect);
      case "test":
        return this.#test(expression, use);
      case "operation":
        return this.#operation(expression, isIndirect);
      case "and":
      case "or":
        return this.#logic(expression.kind, expression.operands, use);
      case "choice":
        this.read(expression.test);
        return this.#outcomes(expression.test, [expression.ifTrue, expression.ifFalse], use);
      case "not":
        return this.read(expression.operand);
      case "list":
        return this.#each(expression.items, passedOn(use));
      case "dict":
        this.#each(expression.keys);
        return this.#each(expression.values, passedOn(use));
      case "other":
        return this.#each(expression.parts);
    }
  }

  #each(expressions: Expression[], use = PLAIN): void {
    for (const expression of expressions) this.read(expression, use);
  }

  /** Records what the node reads through a lookup, `vars` or `hostvars`, and says whether it names any variable. */
  #indirect(expression: Expression, use: Use): boolean {
    const reading = this.#reading;
    const holder = use.isPartial ? undefined : holderOf(expression, reading.scope);
    if (holder && holder !== "hostvars") this.#readEveryName(expression);
    const indirect = indirectReadOf(expression, reading.scope);
    if (indirect === undefined) return false;
    const selected = expression.kind === "filter" ? selectedNames(expression.input) : [];
    // A filter may give a list of values, so a key that is taken from its result says nothing of the variable.
    const member = expression.kind === "filter" ? indirect.member : use.member;
    for (const name of new Set(indirect.names)) {
      const isGuarded = use.isGuarded || indirect.isLenient || selected.includes(name);
      if (name !== "") reading.addRead(name, indirect.offset, indirect.via, { ...use, isGuarded, member });
    }
    return true;
  }

  #readEveryName({ offset }: Expression): void {
    this.#reading.addRead("*", offset, "listing", { isGuarded: true });
  }

  #constant(constant: Expression): void {
    const reading = this.#reading;
    const text = stringOf(constant);
    if (text === undefined) return;
    reading.addString(text);
    if (!this.#isInLookup || reading.embeddedAt !== undefined || !text.includes("{")) return;
    reading.embeddedAt = constant.offset;
    this.#readEmbedded(text);
    reading.embeddedAt = undefined;
  }

  #name({ name, offset }: Name, use: Use): void {
    const local = this.#reading.scope.find(name);
    if (GLOBALS.has(name) || (local && !local.isUncertain)) return;
    this.#reading.addRead(name, offset, "name", local ? { ...use, isGuarded: true } : use);
  }

  #member({ owner, key }: Member, use: Use): void {
    this.read(owner, { ...passedOn(use), member: stringOf(key), isPartial: true });
    // A key that is written out is not among the quoted names, since it is known what it is a key of.
    if (key.kind !== "constant") this.read(key);
  }

  #call(call: Call, use: Use, isIndirect: boolean): void {
    const { callee, args } = call;
    const lookup = lookupOf(call, this.#reading.scope);
    if (lookup) return this.#lookup(call, lookup, use);
    const method = callee.kind === "member" ? stringOf(callee.key) : undefined;
    if (callee.kind !== "member" || method === undefined) {
      this.read(callee, passedOn(use));
      // A macro can be given an undefined name, and test it itself.
      const isMacro = callee.kind === "name" && this.#reading.scope.find(callee.name) !== undefined;
      for (const each of allArguments(args)) this.read(each, { isGuarded: isMacro && each.kind === "name" });
      return;
    }
    this.read(callee.owner, { ...passedOn(use), isPartial: isIndirect });
    if (method !== "get") return this.#each(allArguments(args), { isGuarded: use.isGuarded });
    const [key, ...fallbacks] = allArguments(args);
    if (key) this.read(key);
    this.#reading.perhaps([], () => this.#each(fallbacks));
  }

  #lookup(call: Call, { plugin, terms, options }: Lookup, use: Use): void {
    const wasInLookup = this.#isInLookup;
    this.#isInLookup = true;
    this.#each([...call.args.positional, ...call.args.spread], { isGuarded: use.isGuarded });
    this.#isInLookup = wasInLookup;
    for (const [option, value] of options) {
      if (option === "default") this.#reading.perhaps([], () => this.read(value));
      else this.read(value);
    }
    if (plugin !== "template") return;
    const locals = keysOf(options.get("template_vars"));
    for (const term of terms) this.#reading.addInclude(term, locals, ignoresErrors(options));
  }

  #filter(filter: Applied, use: Use, isIndirect: boolean): void {
    const { name, input, args } = filter;
    if (isDefault(name)) return this.#default(filter, use);
    if (name === "ternary") {
      this.read(input, passedOn(use));
      return this.#outcomes(input, allArguments(args), use);
    }
    if (OPENING_FILTERS.has(name) && holderOf(input, this.#reading.scope) === "hostvars") {
      this.#readEveryName(input);
    }
    const extraction = extractionOf(filter);
    this.read(input, { ...useByFilter(filter, use), isPartial: this.#takesPart(filter, isIndirect) });
    for (const argument of allArguments(args)) {
      this.read(argument, { isGuarded: use.isGuarded, isPartial: argument === extraction?.container });
    }
  }

  /** Whether a filter needs only a part of its input, or hands it on to whatever uses the result. */
  #takesPart(filter: Applied, isIndirect: boolean): boolean {
    return isIndirect || COUNTING_FILTERS.has(filter.name) || holderOf(filter, this.#reading.scope) !== undefined;
  }

  #default({ input, args }: Applied, use: Use): void {
    const fallbacks = allArguments(args);
    const isDemanded = fallbacks[0] !== undefined && isUndef(fallbacks[0]);
    this.read(input, { isGuarded: use.isGuarded || !isDemanded, isDemanded, isPartial: true });
    this.#reading.perhaps([], () => this.#each(fallbacks, passedOn(use)));
  }

  #test({ name, input, args }: Applied, use: Use): void {
    const isGuarded = use.isGuarded || name === "defined" || name === "undefined";
    this.read(input, { isGuarded, isPartial: true });
    this.#each(allArguments(args));
  }

  #operation({ operands }: Operation, isMembership: boolean): void {
    if (!isMembership) return this.#each(operands);
    this.read(operands[0]!);
    this.read(withoutKeys(operands[1]!), { isPartial: true });
  }

  #logic(kind: "and" | "or", operands: Expression[], use: Use): void {
    const reading = this.#reading;
    this.read(operands[0]!);
    reading.perhaps([], () => {
      for (let index = 1; index < operands.length; index++) {
        const proof = proofOf(operands[index - 1]!, reading.scope);
        reading.assume(kind === "and" ? proof.ifTrue : proof.ifFalse);
        // Only the last operand is handed on without being asked whether it is true.
        this.read(operands[index]!, index === operands.length - 1 ? passedOn(use) : PLAIN);
      }
    });
  }

  /** The first outcome is taken if the test holds, and one of the others if it does not. */
  #outcomes(test: Expression, outcomes: (Expression | undefined)[], use: Use): void {
    const { ifTrue, ifFalse } = proofOf(test, this.#reading.scope);
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome) this.#reading.perhaps(index === 0 ? ifTrue : ifFalse, () => this.read(outcome, passedOn(use)));
    }
  }
}

function useByFilter({ name, args }: Applied, use: Use): Use {
  if (name === "mandatory") return { isDemanded: true };
  if (name === "type_debug" || ITEM_GUARDS.has(`${name} ${stringOf(args.positional[0])}`)) return { isGuarded: true };
  return passedOn(use);
}

function isUndef(expression: Expression): boolean {
  return expression.kind === "call" && expression.callee.kind === "name" && expression.callee.name === "undef";
}

/** The keys of `{'a': 1}` or `dict(a=1)`. Keys that cannot be seen are given as `*`. */
function keysOf(dictionary: Expression | undefined): string[] {
  if (dictionary === undefined) return [];
  if (dictionary.kind === "dict") return dictionary.keys.map((key) => stringOf(key) ?? "*");
  if (dictionary.kind !== "call" || dictionary.callee.kind !== "name" || dictionary.callee.name !== "dict") {
    return ["*"];
  }
  const { named, positional, spread } = dictionary.args;
  return positional.length + spread.length > 0 ? [...named.keys(), "*"] : [...named.keys()];
}
