/** Collects the reads that scope has changed, so that one cause gives one warning with all its names. */
import type { Advisor } from "./advice.ts";
import type { Difference } from "./diagnosis.ts";
import { messageFor } from "./wording.ts";

/** Equal for differences that one edit would cure. */
function causeOf({ cure, cause, decider }: Difference): string {
  return JSON.stringify(cure ? [cure.key, ...cure.roles.map(({ path }) => path)] : [cause, decider.path]);
}

export class Warnings {
  readonly #waiting = new Map<string, { difference: Difference; names: Set<string>; places: Set<string> }>();
  /** Each cause and name that has had its warning. */
  readonly #told = new Set<string>();

  constructor(readonly advisor: Advisor) {}

  add(difference: Difference, place: string): void {
    const cause = causeOf(difference);
    if (this.#told.has(`${cause} ${difference.name}`)) return;
    const story = this.#waiting.get(cause) ?? { difference, names: new Set(), places: new Set() };
    story.names.add(difference.name);
    story.places.add(place);
    this.#waiting.set(cause, story);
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
