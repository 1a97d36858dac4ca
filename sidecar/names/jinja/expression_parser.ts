/** Parses Jinja's expressions. It follows `jinja2/parser.py`, from the loosest operators to the tightest. */

import { Fault, MOST_NESTING } from "./fault.ts";
import { type Arguments, type Constant, type Expression, shortName } from "./syntax.ts";
import type { Tokens } from "./tokens.ts";

const CONSTANTS = new Map<string, Constant>([
  ["true", true],
  ["True", true],
  ["false", false],
  ["False", false],
  ["none", null],
  ["None", null],
]);

const COMPARISON = 1;
/** How tightly each operator binds. After an operand, `not` can only begin `not in`. */
const STRENGTHS = new Map([
  ...["==", "!=", "<", "<=", ">", ">=", "in", "not"].map((sign) => [sign, COMPARISON] as const),
  ["+", 2],
  ["-", 2],
  ["~", 3],
  ["*", 4],
  ["/", 4],
  ["//", 4],
  ["%", 4],
  ["**", 5],
]);

function noArguments(): Arguments {
  return { positional: [], named: new Map(), spread: [] };
}

export class ExpressionParser {
  readonly #tokens: Tokens;
  #depth: number;
  /** The depth of the lowest node of the present expression. Each link of a chain pushes all before it one lower. */
  #deepest = 0;

  constructor(tokens: Tokens, depth = 0) {
    this.#tokens = tokens;
    this.#depth = depth;
  }

  /** Parses something that lies one level further in. */
  nested<Result>(parse: () => Result): Result {
    const deepestBeside = this.#deepest;
    this.#deepest = this.#depth++;
    this.#deepen();
    const result = parse();
    this.#depth--;
    this.#deepest = Math.max(this.#deepest, deepestBeside);
    return result;
  }

  #deepen(): void {
    if (++this.#deepest <= MOST_NESTING) return;
    throw new Fault(this.#tokens.token.offset, `it nests more than ${MOST_NESTING} levels deep`);
  }

  expression(): Expression {
    return this.nested(() => this.#choice());
  }

  /** In `for` and `if`, an `if` after the expression is not part of it. */
  withoutChoice(): Expression {
    return this.nested(() => this.#logic("or"));
  }

  /** What `set`, `for` and `with` assign to: a name, a namespace's member, or a tuple of those. */
  target(): Expression {
    return this.tuple(() => this.nested(() => this.#singleTarget()));
  }

  #singleTarget(): Expression {
    const tokens = this.#tokens;
    const { offset } = tokens.token;
    if (tokens.skip("(")) {
      const inner = this.target();
      tokens.expect(")");
      return inner;
    }
    const name: Expression = { kind: "name", name: tokens.takeWord(), offset };
    return tokens.skip(".") ? { kind: "member", owner: name, key: this.#keyAfterDot(), offset } : name;
  }

  /** One item, or several with commas between them and no brackets around. */
  tuple(item = () => this.expression()): Expression {
    const tokens = this.#tokens;
    const first = item();
    if (!tokens.isAt(",")) return first;
    const items = [first];
    while (tokens.skip(",") && !tokens.isAtEnd() && !tokens.isAt(")")) items.push(item());
    return { kind: "list", items, offset: first.offset };
  }

  #choice(): Expression {
    let result = this.#logic("or");
    while (this.#tokens.skip("if")) {
      this.#deepen();
      const test = this.withoutChoice();
      const ifFalse = this.#tokens.skip("else") ? this.expression() : undefined;
      result = { kind: "choice", test, ifTrue: result, ifFalse, offset: result.offset };
    }
    return result;
  }

  #logic(kind: "and" | "or"): Expression {
    const first = this.#operandOf(kind);
    if (!this.#tokens.isAt(kind)) return first;
    const operands = [first];
    while (this.#tokens.skip(kind)) operands.push(this.#operandOf(kind));
    return { kind, operands, offset: first.offset };
  }

  #operandOf(kind: "and" | "or"): Expression {
    return kind === "or" ? this.#logic("and") : this.#negation();
  }

  #negation(): Expression {
    const { offset } = this.#tokens.token;
    if (!this.#tokens.skip("not")) return this.#operation(COMPARISON);
    return { kind: "not", operand: this.nested(() => this.#negation()), offset };
  }

  #nextStrength(): number {
    const { kind, text } = this.#tokens.token;
    if (kind === "string") return 0;
    return STRENGTHS.get(text) ?? 0;
  }

  #operation(leastStrength: number): Expression {
    let result = this.#filtered();
    for (let strength = this.#nextStrength(); strength >= leastStrength; strength = this.#nextStrength()) {
      const operands = [result];
      const operators = [];
      while (this.#nextStrength() === strength) {
        operators.push(this.#operator());
        operands.push(this.#operation(strength + 1));
      }
      result = { kind: "operation", operators, operands, offset: result.offset };
    }
    return result;
  }

  #operator(): string {
    const { text } = this.#tokens.token;
    this.#tokens.advance();
    if (text !== "not") return text;
    this.#tokens.expect("in");
    return "not in";
  }

  /** An operand with its filters and tests. Its chain is measured apart from those of the operands beside it. */
  #filtered(): Expression {
    const tokens = this.#tokens;
    const deepestBeside = this.#deepest;
    this.#deepest = this.#depth;
    let result = this.#signed();
    while (true) {
      if (tokens.skip("|")) result = this.filter(result);
      else if (tokens.skip("is")) result = this.#test(result);
      else if (tokens.isAt("(")) result = this.#call(result);
      else break;
    }
    this.#deepest = Math.max(this.#deepest, deepestBeside);
    return result;
  }

  #signed(): Expression {
    const tokens = this.#tokens;
    const { offset } = tokens.token;
    if (!tokens.skip("-") && !tokens.skip("+")) return this.#chain();
    return { kind: "other", parts: [this.nested(() => this.#signed())], offset };
  }

  #chain(): Expression {
    const tokens = this.#tokens;
    let result = this.#primary();
    while (true) {
      if (tokens.skip(".")) result = this.#member(result, this.#keyAfterDot());
      else if (tokens.skip("[")) result = this.#member(result, this.#subscript());
      else if (tokens.isAt("(")) result = this.#call(result);
      else return result;
    }
  }

  #member(owner: Expression, key: Expression): Expression {
    this.#deepen();
    return { kind: "member", owner, key, offset: owner.offset };
  }

  #keyAfterDot(): Expression {
    const { kind, offset } = this.#tokens.token;
    if (kind === "number") return this.#primary();
    return { kind: "constant", value: this.#tokens.takeWord(), offset };
  }

  #subscript(): Expression {
    const tokens = this.#tokens;
    const { offset } = tokens.token;
    const parts = [];
    let isOneKey = true;
    while (!tokens.skip("]")) {
      if (tokens.skip(":") || tokens.skip(",")) {
        isOneKey = false;
        continue;
      }
      parts.push(this.expression());
      if (!tokens.isAt(":") && !tokens.isAt(",") && !tokens.isAt("]")) throw tokens.lacks('"]"');
    }
    if (isOneKey && parts[0]) return parts[0];
    return { kind: "other", parts, offset };
  }

  #call(callee: Expression): Expression {
    this.#deepen();
    return { kind: "call", callee, args: this.#arguments(), offset: callee.offset };
  }

  /** Parses the items of a list up to its closing bracket. A comma may follow the last. */
  each(closing: string, parseItem: () => void): void {
    const tokens = this.#tokens;
    while (!tokens.skip(closing)) {
      parseItem();
      if (!tokens.isAt(closing) && !tokens.skip(",")) throw tokens.lacks(`"," or "${closing}"`);
    }
  }

  #arguments(): Arguments {
    const tokens = this.#tokens;
    const args = noArguments();
    if (!tokens.skip("(")) return args;
    this.each(")", () => {
      if (tokens.skip("*") || tokens.skip("**")) {
        args.spread.push(this.expression());
      } else if (tokens.token.kind === "word" && tokens.isBeforeEquals()) {
        const name = tokens.takeWord();
        tokens.expect("=");
        args.named.set(name, this.expression());
      } else {
        args.positional.push(this.expression());
      }
    });
    return args;
  }

  #pluginName(): string {
    let name = this.#tokens.takeWord();
    if (!this.#tokens.isAt(".")) return name;
    while (this.#tokens.skip(".")) name += `.${this.#tokens.takeWord()}`;
    return shortName(name);
  }

  filter(input: Expression): Expression {
    this.#deepen();
    return { kind: "filter", name: this.#pluginName(), input, args: this.#arguments(), offset: input.offset };
  }

  #test(input: Expression): Expression {
    this.#deepen();
    const { offset } = input;
    const isNegated = this.#tokens.skip("not");
    const test: Expression = { kind: "test", name: this.#pluginName(), input, args: this.#testArguments(), offset };
    return isNegated ? { kind: "not", operand: test, offset } : test;
  }

  /** A test can take one argument with no brackets, as in `n is divisibleby 3`. */
  #testArguments(): Arguments {
    const tokens = this.#tokens;
    if (tokens.isAt("(")) return this.#arguments();
    const args = noArguments();
    if (tokens.isAtEnd() || tokens.isAt("else") || tokens.isAt("or") || tokens.isAt("and")) return args;
    if (tokens.token.kind === "sign" && !tokens.isAt("[") && !tokens.isAt("{")) return args;
    args.positional.push(this.nested(() => this.#chain()));
    return args;
  }

  #primary(): Expression {
    const tokens = this.#tokens;
    const { kind, text, offset } = tokens.token;
    if (kind === "word") {
      tokens.advance();
      const value = CONSTANTS.get(text);
      return value === undefined ? { kind: "name", name: text, offset } : { kind: "constant", value, offset };
    }
    if (kind === "string") return this.#strings();
    if (kind === "number") {
      tokens.advance();
      return { kind: "constant", value: Number(text.replaceAll("_", "")), offset };
    }
    if (tokens.skip("(")) return this.#bracketed(offset);
    if (tokens.skip("[")) return this.#list(offset);
    if (tokens.skip("{")) return this.#dict(offset);
    throw tokens.lacks("a value");
  }

  /** Strings that stand side by side are one. Its offset is that of its first character, after the quote. */
  #strings(): Expression {
    const tokens = this.#tokens;
    const offset = tokens.token.offset + 1;
    let value = "";
    for (; tokens.token.kind === "string"; tokens.advance()) value += tokens.token.text;
    return { kind: "constant", value, offset };
  }

  #bracketed(offset: number): Expression {
    if (this.#tokens.skip(")")) return { kind: "list", items: [], offset };
    const inner = this.tuple();
    this.#tokens.expect(")");
    return inner;
  }

  #list(offset: number): Expression {
    const items: Expression[] = [];
    this.each("]", () => items.push(this.expression()));
    return { kind: "list", items, offset };
  }

  #dict(offset: number): Expression {
    const keys: Expression[] = [];
    const values: Expression[] = [];
    this.each("}", () => {
      keys.push(this.expression());
      this.#tokens.expect(":");
      values.push(this.expression());
    });
    return { kind: "dict", keys, values, offset };
  }
}
