/** The names that `--var` asks for: one variable, or all that fit a glob. */
import { UserError } from "../../text/errors.ts";
import { glob } from "../../text/glob.ts";
import { quote } from "../../text/printable.ts";
import { plural } from "../../text/wording.ts";
import { questionOf } from "./members.ts";

export const MAX_MATCHES = 50;

export interface Matches {
  names: string[];
  omitted: number;
}

export class NamePattern {
  /** Brackets alone make no glob, since `db[0]` asks for a member. */
  readonly isGlob: boolean;
  readonly has: (name: string) => boolean;

  constructor(readonly typed: string) {
    this.isGlob = /[*?]/.test(typed.replace(/\[.*?\]/g, ""));
    const { name } = questionOf(typed);
    const pattern = this.isGlob ? this.#compile() : null;
    this.has = (each) => pattern ? pattern.test(each) : each === name;
  }

  #compile(): RegExp {
    try {
      return glob(this.typed);
    } catch {
      throw new UserError(`Cannot read --var: ${quote(this.typed)} is not a valid glob.`);
    }
  }

  among(names: Iterable<string>): Matches {
    const all = [...new Set(names)].filter(this.has).sort();
    return { names: all.slice(0, MAX_MATCHES), omitted: Math.max(0, all.length - MAX_MATCHES) };
  }

  /** What to say after the matches, if anything. */
  notice({ names, omitted }: Matches): string | null {
    if (names.length === 0) return `No variable matches ${quote(this.typed)}.`;
    return omitted > 0 ? `${plural(omitted, "more variable")} not shown. Narrow the glob.` : null;
  }
}
