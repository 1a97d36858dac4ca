/** The faults of a recorded run that scoping would fix. */
import type { Party } from "./prediction.ts";

export const MAX_FINDINGS = 5000;

export interface Finding extends Party {
  kind: "overwritten" | "carried-over" | "stale-argument" | "hidden-name";
  name: string;
  /** Where the other value of that name comes from. */
  source: Party;
  /** For `hidden-name`: whether scope hides it already, rather than once the role is private. */
  hiddenAlready?: boolean;
  hosts: Set<string>;
}

/** The findings of any number of runs. One that recurs only gains hosts. */
export class Findings {
  omitted = 0;
  readonly #byKey = new Map<string, Finding>();

  get all(): Finding[] {
    return [...this.#byKey.values()];
  }

  note(host: string, finding: Omit<Finding, "hosts">): void {
    const source = { role: finding.source.role, place: finding.source.place };
    const key = JSON.stringify({ ...finding, source });
    if (!this.#byKey.has(key) && this.#byKey.size >= MAX_FINDINGS) return void this.omitted++;
    if (!this.#byKey.has(key)) this.#byKey.set(key, { ...finding, source, hosts: new Set() });
    this.#byKey.get(key)!.hosts.add(host);
  }
}
