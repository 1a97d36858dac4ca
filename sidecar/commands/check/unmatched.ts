/** The words for a listed name that a role's text does not bear out. */
import { quote } from "../../text/printable.ts";
import { resembles } from "../../text/suggest.ts";
import type { Names, RoleText } from "./role_text.ts";

export function nearest(word: string, known: Iterable<string>): string {
  const meant = [...known].find((each) => resembles(word, each.toLowerCase()) && each.length > 3);
  return meant === undefined ? "" : ` Did you mean ${quote(meant)}?`;
}

/** What some roles set and define, read only if it is asked for. */
export class Offer {
  #set: Names[] | undefined;
  #defined: Names[] | undefined;

  constructor(readonly roles: RoleText[]) {}

  #names(key: "exports" | "public"): Names[] {
    if (key === "exports") return this.#set ??= this.roles.map((role) => role.set());
    return this.#defined ??= this.roles.map((role) => role.defined());
  }

  /** Null if the glob matches something. `whose` stands for the roles in the sentence. */
  doubt(key: "exports" | "public", pattern: string, whose: string): string | null {
    const matches = (under: typeof key) => this.#names(under).some((names) => names.couldMatch(pattern));
    if (matches(key)) return null;
    const [isExport, start] = [key === "exports", `${quote(pattern)} in ${quote(key)}`];
    const doubt = isExport ? `${start} is never set by ${whose}.` : `${start} matches no default or var of ${whose}.`;
    if (matches(isExport ? "public" : "exports")) {
      return `${doubt} It is ${
        isExport ? 'a default or a var: list it under "public"' : 'a fact: list it under "exports"'
      }.`;
    }
    const isWhole = this.#names(key).every((names) => names.isWhole);
    return doubt + (nearest(pattern, this.#names(key).flatMap((names) => [...names.written])) ||
      (isWhole ? "" : " It may be in a file or a role that could not be followed."));
  }
}
