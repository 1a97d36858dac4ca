/** The variables that a template sets for itself, by Jinja's rules of scope. */

import type { JinjaRead } from "./facts.ts";
import type { Known } from "./shapes.ts";

/**
 * A value through which variables can be reached: `vars`, `hostvars`, one `host`'s variables as in `hostvars[h]`, or
 * a list of those of several `hosts`. `pairs` is what `dict2items` makes of `hostvars`.
 */
export type Holder = "vars" | "hostvars" | "host" | "hosts" | "pairs";

/** What is known of the value of one of the template's own variables. */
export interface Local {
  /** Only some of the branches before this point set it, so the user's variable of that name may show through. */
  isUncertain?: boolean;
  holder?: Holder;
  /** The strings that it may be, as `computed.ts` writes them. */
  texts?: string[];
}

/** The template, or a body whose variables end with it: that of a loop, a macro, `with` and so on, but not of `if`. */
export class Scope {
  readonly #outer: Scope | undefined;
  readonly #locals = new Map<string, Local>();
  /** For a branch of an `if`, the scope that the `if` stands in. Otherwise the scope itself. */
  readonly #frame: Scope;
  /** Whether the first thing done with each name in this frame is to set it, outside of any branch. */
  readonly #isSetFirst = new Map<string, boolean>();
  /** The reads of the user's variables in this frame. */
  readonly #reads: JinjaRead[] = [];
  /** Those in the frames inside it. */
  readonly #innerReads: JinjaRead[] = [];

  /** What is known of the user's variables. */
  known: Known | undefined;

  constructor(outer?: Scope, isBranch = false) {
    this.known = outer?.known;
    this.#outer = outer;
    this.#frame = outer && isBranch ? outer.#frame : this;
  }

  branch(): Scope {
    return new Scope(this, true);
  }

  find(name: string): Local | undefined {
    return this.#locals.get(name) ?? this.#outer?.find(name);
  }

  names(): string[] {
    return [...new Set([...this.#outer?.names() ?? [], ...this.#locals.keys()])];
  }

  set(name: string, local: Local = {}): void {
    this.#mention(name, this.#frame === this);
    this.#locals.set(name, local);
  }

  read(read: JinjaRead): void {
    if (read.via === "name") this.#mention(read.name, false);
    this.#frame.#reads.push(read);
  }

  #mention(name: string, isSet: boolean): void {
    if (!this.#frame.#isSetFirst.has(name)) this.#frame.#isSetFirst.set(name, isSet);
  }

  /** Takes over what the branches of an `if` have set. One of them is always taken, if only an empty `else`. */
  join(branches: Scope[]): void {
    const certainCounts = new Map<string, number>();
    const holders = new Map<string, Holder>();
    for (const branch of branches) {
      for (const [name, local] of branch.#locals) {
        if (local.holder) holders.set(name, local.holder);
        certainCounts.set(name, (certainCounts.get(name) ?? 0) + (local.isUncertain ? 0 : 1));
      }
    }
    for (const [name, count] of certainCounts) {
      const before = this.find(name);
      const wasCertain = before !== undefined && !before.isUncertain;
      const isUncertain = !wasCertain && count < branches.length;
      this.#locals.set(name, { isUncertain, holder: holders.get(name) ?? before?.holder });
    }
  }

  /** Ends a frame, and hands its reads to the one around it. */
  close(): JinjaRead[] {
    for (const read of this.#innerReads) {
      const isName = read.via === "name";
      // Jinja keeps a name for the frame that sets it first, so a macro or a loop further up never gets the user's.
      if (isName && this.#isSetFirst.get(read.name)) continue;
      // A macro may be called after a branch further down has set the name.
      if (isName && this.#locals.has(read.name)) read.isGuarded = true;
      this.#reads.push(read);
    }
    if (this.#outer === undefined) return this.#reads;
    for (const read of this.#reads) this.#outer.#frame.#innerReads.push(read);
    return this.#reads;
  }
}
