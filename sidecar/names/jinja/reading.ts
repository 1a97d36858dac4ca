/** Where a walk over a template stands, and what it has found so far. */

import { fileGlob, textsOf } from "./computed.ts";
import type { JinjaFacts, JinjaInclude, JinjaRead } from "./facts.ts";
import { Scope } from "./scope.ts";
import type { Expression } from "./syntax.ts";

/** What the expression around a value does with it. */
export interface Use {
  isGuarded?: boolean;
  isDemanded?: boolean;
  member?: string;
  /** The value is not used whole. That matters for `vars` and `hostvars[h]`, which would then give every name. */
  isPartial?: boolean;
}

export class Reading {
  scope = new Scope();
  /** The names that the template has set by its end. The list is filled only then. */
  readonly finalLocals: string[] = [];
  readonly #includes: JinjaInclude[] = [];
  readonly #quotedNames = new Set<string>();
  /** The names that the tests around this point have shown to be defined, in the order that they were added. */
  readonly #guards = new Set<string>();
  readonly #guardOrder: string[] = [];
  #isConditional = false;
  /** Where the text that is being walked starts, if it is a template within a string. */
  embeddedAt: number | undefined;

  /** Walks something that may never be evaluated. What it learns of names with `assume` ends with it. */
  perhaps(defined: string[], walk: () => void): void {
    const wasConditional = this.#isConditional;
    const guardCount = this.#guardOrder.length;
    this.#isConditional = true;
    this.assume(defined);
    walk();
    for (const name of this.#guardOrder.splice(guardCount)) this.#guards.delete(name);
    this.#isConditional = wasConditional;
  }

  assume(defined: string[]): void {
    for (const name of defined) {
      if (this.#guards.has(name)) continue;
      this.#guards.add(name);
      this.#guardOrder.push(name);
    }
  }

  within(scope: Scope, walk: () => void): void {
    const outer = this.scope;
    this.scope = scope;
    walk();
    this.scope = outer;
  }

  /** Walks a body whose variables end with it. */
  inFrame(walk: () => void): void {
    const frame = new Scope(this.scope);
    this.within(frame, walk);
    frame.close();
  }

  addRead(name: string, offset: number, via: JinjaRead["via"], use: Use): void {
    const read: JinjaRead = {
      name,
      offset: offset + (this.embeddedAt ?? 0),
      via,
      isGuarded: use.isGuarded === true || this.#guards.has(name),
      isConditional: this.#isConditional,
      isDemanded: use.isDemanded === true,
    };
    if (use.member !== undefined) read.member = use.member;
    this.scope.read(read);
  }

  addInclude(file: Expression, locals: string[], isOptional: boolean): void {
    const texts = textsOf(file, this.scope);
    const offset = file.offset + (this.embeddedAt ?? 0);
    const isConditional = this.#isConditional || isOptional || texts.length > 1;
    for (const text of texts) {
      this.#includes.push({ file: fileGlob(text), offset, locals, guards: [...this.#guards], isConditional });
    }
  }

  addString(text: string): void {
    if (/^[A-Za-z_]\w*$/.test(text)) this.#quotedNames.add(text);
  }

  finish(): JinjaFacts {
    if (this.#includes.length > 0) this.scope.names().forEach((name) => this.finalLocals.push(name));
    const reads = this.scope.close().sort((a, b) => a.offset - b.offset);
    return { reads, includes: this.#includes, quotedNames: [...this.#quotedNames] };
  }
}
