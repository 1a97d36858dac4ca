/** Walks the statements of a template, and keeps track of the variables that it sets for itself. */

import { textsOf, UNKNOWN } from "./computed.ts";
import { ExpressionReader } from "./expression_reader.ts";
import type { JinjaFacts } from "./facts.ts";
import type { Known } from "./shapes.ts";
import { MOST_NESTING } from "./fault.ts";
import { proofOf } from "./guards.ts";
import { holderOf, listedNames, selectedNames } from "./indirect.ts";
import { type Parsed, parseTemplate } from "./parser.ts";
import { Reading } from "./reading.ts";
import type { Local, Scope } from "./scope.ts";
import {
  type Assignment,
  type Branch,
  type Expression,
  type Include,
  type Loop,
  type Macro,
  type Statement,
  stringOf,
} from "./syntax.ts";

const GIVEN_TO_MACROS = ["caller", "varargs", "kwargs"];
/** A template within a string is walked from deep in another, so it is left only a few levels of its own. */
const EMBEDDED_DEPTH = MOST_NESTING - 20;

export function factsOf({ body, fault }: Parsed, known?: Known): JinjaFacts {
  const reading = new Reading();
  reading.scope.known = known;
  new StatementReader(reading).read(body);
  const facts = reading.finish();
  if (fault) facts.fault = fault;
  return facts;
}

class StatementReader {
  readonly #reading: Reading;
  readonly #expressions: ExpressionReader;

  constructor(reading: Reading) {
    this.#reading = reading;
    this.#expressions = new ExpressionReader(reading, (text) => {
      reading.inFrame(() => this.read(parseTemplate(text, EMBEDDED_DEPTH).body));
    });
  }

  read(body: Statement[]): void {
    for (const statement of body) this.#statement(statement);
  }

  #statement(statement: Statement): void {
    const reading = this.#reading;
    switch (statement.kind) {
      case "output":
        return this.#expressions.read(statement.value);
      case "if":
        return this.#if(statement.branches);
      case "for":
        return this.#for(statement);
      case "set":
        return this.#assign(statement.target, this.#evaluate(statement.value));
      case "define":
        return statement.names.forEach((name) => reading.scope.set(name));
      case "scope":
        return this.#scope(statement.assignments, statement.body);
      case "macro":
        return this.#macro(statement);
      case "include":
        return this.#include(statement);
    }
  }

  #include({ file, hasContext, isOptional, isParent }: Include): void {
    const reading = this.#reading;
    this.#expressions.read(file);
    const locals = hasContext ? reading.scope.names() : [];
    reading.addInclude(file, isParent ? reading.finalLocals : locals, isOptional);
  }

  /** Reads a value that is about to be given a name. If it holds variables, they are read where that name is used. */
  #evaluate(value: Expression): Local {
    const { scope } = this.#reading;
    this.#expressions.read(value, { isPartial: true });
    // A list may be added to later, so its items are not all known.
    const texts = value.kind === "list" ? undefined : textsOf(value, scope);
    return { holder: holderOf(value, scope), texts };
  }

  #assign(target: Expression, local: Local): void {
    if (target.kind === "name") this.#reading.scope.set(target.name, local);
    if (target.kind === "list") target.items.forEach((item) => this.#assign(item, {}));
    if (target.kind === "member") this.#expressions.read(target.owner);
  }

  #if(branches: Branch[]): void {
    const reading = this.#reading;
    const scopes: Scope[] = [];
    if (branches[0]?.test) this.#expressions.read(branches[0].test);
    reading.perhaps([], () => {
      for (const [index, { test, body }] of branches.entries()) {
        if (test && index > 0) this.#expressions.read(test);
        const proof = test && proofOf(test, reading.scope);
        const scope = reading.scope.branch();
        scopes.push(scope);
        reading.perhaps(proof?.ifTrue ?? [], () => reading.within(scope, () => this.read(body)));
        reading.assume(proof?.ifFalse ?? []);
      }
    });
    if (branches.at(-1)?.test) scopes.push(reading.scope.branch());
    reading.scope.join(scopes);
  }

  #for({ target, items, test, body, otherwise }: Loop): void {
    const reading = this.#reading;
    const outer = reading.scope;
    this.#expressions.read(items, { isPartial: holderOf(items, outer) === "hosts" });
    // The body of a loop over `x | default([])` runs only if there is an `x`.
    const defined = [...proofOf(items, outer).ifTrue, ...selectedNames(items)];
    reading.perhaps(defined, () => {
      reading.inFrame(() => {
        this.#assignItem(target, items, outer);
        if (test) this.#expressions.read(test);
        if (test) reading.assume(proofOf(test, reading.scope).ifTrue);
        reading.inFrame(() => {
          reading.scope.set("loop");
          this.read(body);
        });
      });
    });
    reading.perhaps([], () => reading.inFrame(() => this.read(otherwise)));
  }

  #assignItem(target: Expression, items: Expression, outer: Scope): void {
    const holder = holderOf(items, outer) === "hosts" ? "host" : undefined;
    this.#assign(target, { holder, texts: textsOfItems(items, outer) });
    const second = target.kind === "list" ? target.items[1] : undefined;
    if (second && isPairsOfHostvars(items, outer)) this.#assign(second, { holder: "host" });
  }

  #scope(assignments: Assignment[], body: Statement[]): void {
    const locals = assignments.map(({ value }) => this.#evaluate(value));
    this.#reading.inFrame(() => {
      assignments.forEach(({ target }, index) => this.#assign(target, locals[index]!));
      this.read(body);
    });
  }

  #macro({ parameters, defaults, body }: Macro): void {
    const reading = this.#reading;
    reading.perhaps([], () => {
      reading.inFrame(() => {
        for (const name of [...parameters, ...GIVEN_TO_MACROS]) reading.scope.set(name);
        for (const value of defaults) this.#expressions.read(value);
        this.read(body);
      });
    });
  }
}

function textsOfItems(items: Expression, scope: Scope): string[] | undefined {
  if (items.kind === "list") return textsOf(items, scope);
  return listedNames(items, scope)?.map((glob) => glob.replaceAll("*", UNKNOWN));
}

function isPairsOfHostvars(items: Expression, scope: Scope): boolean {
  if (items.kind === "filter") return items.name === "dictsort" && holderOf(items.input, scope) === "hostvars";
  if (items.kind !== "call" || items.callee.kind !== "member") return false;
  return stringOf(items.callee.key) === "items" && holderOf(items.callee.owner, scope) === "hostvars";
}
