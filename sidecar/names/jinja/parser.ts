/**
 * Parses a template's statements. It stops at the first fault, since after a broken `for` or `set` the template's own
 * variables would pass for the user's. A block is added to the tree before its body is parsed, so all that comes before
 * the broken tag is kept.
 */

import { ExpressionParser } from "./expression_parser.ts";
import type { JinjaFacts } from "./facts.ts";
import { Fault } from "./fault.ts";
import type { Assignment, Branch, Expression, Loop, Macro, Statement } from "./syntax.ts";
import { Tokens } from "./tokens.ts";

export interface Parsed {
  body: Statement[];
  fault?: JinjaFacts["fault"];
}

/** `depth` is how much of the limit on nesting is already used up. */
export function parseTemplate(text: string, depth = 0): Parsed {
  return upToFault((body) => new StatementParser(text, depth).template(body));
}

/** Parses an expression with no braces around it, as a template that has one output. */
export function parseBare(text: string): Parsed {
  return upToFault((body) => {
    const tokens = new Tokens(text);
    tokens.advance();
    body.push({ kind: "output", value: new ExpressionParser(tokens).tuple() });
    tokens.expectEnd();
  });
}

function upToFault(parseInto: (body: Statement[]) => void): Parsed {
  const body: Statement[] = [];
  try {
    parseInto(body);
    return { body };
  } catch (thrown) {
    if (!(thrown instanceof Fault)) throw thrown;
    return { body, fault: { offset: thrown.offset, cause: thrown.reason } };
  }
}

/** The word that opens a statement. */
interface Keyword {
  text: string;
  offset: number;
}

function textOfBlock({ offset }: Keyword): Expression {
  return { kind: "other", parts: [], offset };
}

class StatementParser {
  readonly #tokens: Tokens;
  readonly #expressions: ExpressionParser;

  constructor(text: string, depth: number) {
    this.#tokens = new Tokens(text);
    this.#expressions = new ExpressionParser(this.#tokens, depth);
  }

  template(body: Statement[]): void {
    this.#statementsUpTo([], body);
  }

  /** Returns the one of `ends` that it came to, or nothing at the end of the text. */
  #statementsUpTo(ends: string[], body: Statement[]): string | undefined {
    const tokens = this.#tokens;
    for (let tag = tokens.nextTag(); tag !== undefined; tag = tokens.nextTag()) {
      if (tag === "output") {
        body.push({ kind: "output", value: this.#expressions.tuple() });
      } else {
        const keyword = { offset: tokens.token.offset, text: tokens.takeWord() };
        if (ends.includes(keyword.text)) return keyword.text;
        this.#statement(keyword, body);
      }
      tokens.expectEnd();
    }
    return undefined;
  }

  /** Parses from the end of a block's opening tag to its closing word, or to one of `dividers`. */
  #body(keyword: Keyword, body: Statement[], dividers: string[] = []): string {
    this.#tokens.skip(":");
    this.#tokens.expectEnd();
    const closing = `end${keyword.text}`;
    const end = this.#expressions.nested(() => this.#statementsUpTo([closing, ...dividers], body));
    if (end === undefined) throw new Fault(keyword.offset, `this "${keyword.text}" has no "${closing}"`);
    return end;
  }

  #statement(keyword: Keyword, into: Statement[]): void {
    switch (keyword.text) {
      case "if":
        return this.#if(keyword, into);
      case "for":
        return this.#for(keyword, into);
      case "set":
        return this.#set(keyword, into);
      case "with":
        return this.#with(keyword, into);
      case "macro":
        return this.#macro(keyword, into);
      case "call":
        return this.#call(keyword, into);
      case "block":
        return this.#block(keyword, into);
      case "filter":
        into.push({ kind: "output", value: this.#filters(keyword) });
        return this.#scope(keyword, [], into);
      case "autoescape":
        into.push({ kind: "output", value: this.#expressions.expression() });
        return this.#scope(keyword, [], into);
      case "do":
      case "print":
        into.push({ kind: "output", value: this.#expressions.tuple() });
        return;
      case "include":
        return this.#include(into);
      case "extends":
        return this.#extends(into);
      case "import":
      case "from":
        return this.#import(keyword, into);
      case "break":
      case "continue":
        return;
      default:
        throw new Fault(keyword.offset, `"${keyword.text}" is no tag that can stand here`);
    }
  }

  #plainTuple(): Expression {
    return this.#expressions.tuple(() => this.#expressions.withoutChoice());
  }

  #if(keyword: Keyword, into: Statement[]): void {
    const branches: Branch[] = [];
    into.push({ kind: "if", branches });
    let word = "if";
    while (word !== "endif") {
      const test = word === "else" ? undefined : this.#plainTuple();
      const body: Statement[] = [];
      branches.push({ test, body });
      word = this.#body(keyword, body, test ? ["elif", "else"] : []);
    }
  }

  #for(keyword: Keyword, into: Statement[]): void {
    const target = this.#expressions.target();
    this.#tokens.expect("in");
    const items = this.#plainTuple();
    const test = this.#tokens.skip("if") ? this.#expressions.expression() : undefined;
    this.#tokens.skip("recursive");
    const loop: Loop = { kind: "for", target, items, test, body: [], otherwise: [] };
    into.push(loop);
    if (this.#body(keyword, loop.body, ["else"]) === "else") this.#body(keyword, loop.otherwise);
  }

  #set(keyword: Keyword, into: Statement[]): void {
    const target = this.#expressions.target();
    if (this.#tokens.skip("=")) {
      into.push({ kind: "set", target, value: this.#expressions.tuple() });
      return;
    }
    const value = this.#tokens.skip("|") ? this.#filters(keyword) : textOfBlock(keyword);
    this.#scope(keyword, [], into);
    into.push({ kind: "set", target, value });
  }

  /** The filters that the text of a block goes through. */
  #filters(keyword: Keyword): Expression {
    return this.#expressions.nested(() => {
      let result = this.#expressions.filter(textOfBlock(keyword));
      while (this.#tokens.skip("|")) result = this.#expressions.filter(result);
      return result;
    });
  }

  #scope(keyword: Keyword, assignments: Assignment[], into: Statement[]): void {
    const body: Statement[] = [];
    into.push({ kind: "scope", assignments, body });
    this.#body(keyword, body);
  }

  #with(keyword: Keyword, into: Statement[]): void {
    const assignments: Assignment[] = [];
    while (!this.#tokens.isAtEnd()) {
      if (assignments.length > 0) this.#tokens.expect(",");
      const target = this.#expressions.target();
      this.#tokens.expect("=");
      assignments.push({ target, value: this.#expressions.expression() });
    }
    this.#scope(keyword, assignments, into);
  }

  #block(keyword: Keyword, into: Statement[]): void {
    const name = this.#tokens.takeWord();
    this.#tokens.skip("scoped");
    this.#tokens.skip("required");
    const target: Expression = { kind: "name", name: "super", offset: keyword.offset };
    this.#scope(keyword, [{ target, value: textOfBlock(keyword) }], into);
    this.#tokens.skip(name);
  }

  #signature(): Macro {
    const macro: Macro = { kind: "macro", parameters: [], defaults: [], body: [] };
    if (!this.#tokens.skip("(")) return macro;
    this.#expressions.each(")", () => {
      macro.parameters.push(this.#tokens.takeWord());
      if (this.#tokens.skip("=")) macro.defaults.push(this.#expressions.expression());
    });
    return macro;
  }

  #macro(keyword: Keyword, into: Statement[]): void {
    const name = this.#tokens.takeWord();
    if (!this.#tokens.isAt("(")) throw this.#tokens.lacks('"("');
    const macro = this.#signature();
    into.push({ kind: "define", names: [name] }, macro);
    this.#body(keyword, macro.body);
  }

  #call(keyword: Keyword, into: Statement[]): void {
    const macro = this.#signature();
    into.push({ kind: "output", value: this.#expressions.expression() }, macro);
    this.#body(keyword, macro.body);
  }

  /** Parses `with context` or `without context`, if one is there. */
  #context(): boolean | undefined {
    const hasContext = this.#tokens.skip("with");
    if (!hasContext && !this.#tokens.skip("without")) return undefined;
    this.#tokens.expect("context");
    return hasContext;
  }

  #include(into: Statement[]): void {
    const file = this.#expressions.expression();
    const isOptional = this.#tokens.skip("ignore");
    if (isOptional) this.#tokens.expect("missing");
    into.push({ kind: "include", file, isOptional, hasContext: this.#context() ?? true });
  }

  #extends(into: Statement[]): void {
    const file = this.#expressions.expression();
    into.push({ kind: "include", file, isOptional: false, hasContext: true, isParent: true });
  }

  #import(keyword: Keyword, into: Statement[]): void {
    const file = this.#expressions.expression();
    const isWhole = keyword.text === "import";
    this.#tokens.expect(isWhole ? "as" : "import");
    const names = isWhole ? [this.#tokens.takeWord()] : this.#importedNames();
    into.push({ kind: "include", file, isOptional: false, hasContext: this.#context() ?? false });
    into.push({ kind: "define", names });
  }

  #importedNames(): string[] {
    const tokens = this.#tokens;
    const names = [];
    while (!tokens.isAt("with") && !tokens.isAt("without")) {
      const name = tokens.takeWord();
      names.push(tokens.skip("as") ? tokens.takeWord() : name);
      if (!tokens.skip(",")) break;
    }
    return names;
  }
}
