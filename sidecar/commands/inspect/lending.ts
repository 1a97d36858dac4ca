/** The calls of one batch of a play, and which of them lend their defaults and vars to all of it. */
import type { Level } from "../../protocol/mod.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import { Globs } from "../../text/glob.ts";
import type { EventOf } from "../../trace/events.ts";

export interface DeclaredCall {
  level: Level;
  sources: number[];
  around: number[];
  arguments: EventOf<"call">["arguments"];
  loan: Loan | null;
}

interface Loan {
  position: number;
  /** How many dependencies down it is. A role outranks its dependencies. */
  depth: number;
  sources: number[];
  covers(name: string): boolean;
}

export function globsOf(patterns: string[]): Globs {
  try {
    return new Globs(patterns);
  } catch {
    // A run refuses such a glob, so only a damaged trace has one.
    return new Globs([]);
  }
}

export class Lending {
  readonly calls = new Map<string, DeclaredCall>();
  readonly #loans: Loan[] = [];

  add({ id, parent, kind, policy, sources, around, lendsAt, public: isPublic, ...call }: EventOf<"call">): void {
    const dependent = kind === "dependency" ? this.calls.get(parent ?? "")?.loan : null;
    const position = dependent?.position ?? lendsAt;
    const only = position !== null && keepsFacts(policy.level) && !isPublic ? globsOf(policy.public) : null;
    const loan = position === null ? null : {
      position,
      depth: dependent ? dependent.depth + 1 : 0,
      sources,
      covers: (name: string) => (only?.has(name) ?? true) && (dependent?.covers(name) ?? true),
    };
    this.calls.set(id, { level: policy.level, sources, around, arguments: call.arguments, loan });
    if (loan) this.#loans.push(loan);
  }

  /** Lowest precedence first. */
  get loans(): readonly Loan[] {
    return this.#loans.sort((a, b) => a.position - b.position || b.depth - a.depth);
  }
}
