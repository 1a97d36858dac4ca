/** The roles that `--role` picks. */
import { basename } from "node:path";
import { matchesRole } from "../../config/settings.ts";
import { keepsFacts } from "../../model/scope/call.ts";
import type { RoleName } from "../../model/scope/policy.ts";
import { cached } from "../../names/library.ts";
import { couldBeCalled } from "../../project/discovery.ts";
import { UserError } from "../../text/errors.ts";
import { glob } from "../../text/glob.ts";
import { quote } from "../../text/printable.ts";
import { nearest } from "../../text/suggest.ts";
import type { RoleReport } from "./survey.ts";

function fits(pattern: string, role: RoleName): boolean {
  return matchesRole(pattern, role) || couldBeCalled(pattern, role.path);
}

export class Choice {
  readonly #known = new Map<string, boolean>();

  constructor(readonly patterns: string[]) {
    for (const pattern of patterns) {
      try {
        glob(pattern);
      } catch {
        throw new UserError(`Cannot take --role ${quote(pattern)}: a range in its brackets runs backwards.`);
      }
    }
  }

  has(role: RoleName): boolean {
    return this.patterns.length === 0 ||
      cached(this.#known, `${role.name}\0${role.path}`, () => this.patterns.some((pattern) => fits(pattern, role)));
  }

  /** A role that is scoped already counts as chosen if it has to list a name for the sake of one that is. */
  among(roles: RoleReport[]): RoleReport[] {
    const callsOf = ({ names, path }: RoleReport) => names.map((name) => ({ name, path }));
    const idle = this.patterns.find((pattern) => !roles.flatMap(callsOf).some((call) => fits(pattern, call)));
    if (idle !== undefined) {
      const meant = nearest(idle, roles.map(({ path }) => basename(path)));
      const hint = meant === null ? "" : ` Did you mean ${quote(meant)}?`;
      throw new UserError(`No role that is called matches --role ${quote(idle)}.${hint}`);
    }
    return roles.filter((role) =>
      callsOf(role).some((call) => this.has(call)) || (keepsFacts(role.level) && role.needs.length > 0)
    );
  }
}
