/** Collects the reads that scope has changed, so that one cause gives one warning with all its names. */
import type { Advisor } from "./advice.ts";
import type { Difference } from "./diagnosis.ts";
import { messageFor } from "./wording.ts";

/** Equal for differences that one edit would cure. */
function causeOf({ cure, cause, decider }: Difference): string {
  if (!cure) return JSON.stringify([cause, decider.path]);
  return JSON.stringify([cure.key, ...cure.roles.map(({ path }) => path)]);
}

/** The warnings of one run. A name is warned of only once for each cause. */
export class Warnings {
  /** By cause, with the first difference that had it. */
  readonly #waiting = new Map<string, { difference: Difference; names: Set<string>; places: Set<string> }>();
  /** Each cause and name that has had its warning. */
  readonly #told = new Set<string>();

  constructor(readonly advisor: Advisor) {}

  add(difference: Difference, place: string): void {
    const cause = causeOf(difference);
    if (this.#told.has(`${cause} ${difference.name}`)) return;
    const group = this.#waiting.get(cause) ?? { difference, names: new Set(), places: new Set() };
    group.names.add(difference.name);
    group.places.add(place);
    this.#waiting.set(cause, group);
  }

  /** The warnings for what has been added since they were last taken. */
  take(): string[] {
    const messages: string[] = [];
    for (const [cause, { difference, names, places }] of this.#waiting) {
      for (const name of names) this.#told.add(`${cause} ${name}`);
      const remedy = this.advisor.remedy([...names], difference.decider, difference.cure, { isGiven: true });
      messages.push(messageFor({ difference, names: [...names], places: [...places] }, remedy));
    }
    this.#waiting.clear();
    return messages;
  }
}
