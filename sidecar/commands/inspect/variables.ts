/** The variables that `--var` asks about in a trace, each with the definitions that the run did not reach. */
import type { Surroundings } from "../../project/ansible_cfg.ts";
import type { Header, TraceEvent } from "../../trace/events.ts";
import type { HostFilter } from "./host_filter.ts";
import type { Matches, NamePattern } from "./name_pattern.ts";
import { namesIn } from "./near_name.ts";
import { RecordedProject } from "./project_of.ts";
import { Provenance } from "./provenance.ts";
import { type Subject, variableSubject } from "./subjects.ts";
import { PlaybookNames } from "./text/playbook_names.ts";
import { Reached, type Unreached, UnreachedFinder } from "./text/unreached.ts";

/** Holds a run against its project's text. Give it every event first. */
export class RunAndText {
  readonly #project = new RecordedProject();
  readonly #reached: Reached;
  readonly #namesOfRun = new Set<string>();
  #hasSources = false;
  #finder: UnreachedFinder | undefined;

  constructor(readonly pattern: NamePattern) {
    this.#reached = new Reached(pattern.has);
  }

  add(event: TraceEvent): void {
    this.#project.add(event);
    this.#reached.add(event);
    this.#hasSources ||= event.event === "sources";
    if (this.pattern.isGlob) namesIn(event).filter(this.pattern.has).forEach((name) => this.#namesOfRun.add(name));
  }

  /**
   * Only a recorded run with sources tells all that it has reached. The journal of a run without `trace`, which names
   * no playbooks, may have sources only from its first scoped call on.
   */
  readText(header: Header, around: Surroundings): void {
    const isWhole = this.#hasSources && (header.version < 3 || header.playbooks !== undefined);
    const text = isWhole ? this.#project.text(header, around) : null;
    if (text) this.#finder = new UnreachedFinder(this.#reached, text, new PlaybookNames(text));
  }

  matches(): Matches {
    const names = this.#finder?.names;
    const ofText = names?.names.filter((name) => this.pattern.has(name) && names.definitions(name).length > 0);
    return this.pattern.among([...this.#namesOfRun, ...ofText ?? []]);
  }

  /** Null where the text could not be had. */
  unreached(name: string): Unreached[] | null {
    return this.#finder?.find(name) ?? null;
  }
}

/** They share one `Provenance`, so that its limit on memory holds for them all together. */
export function subjectsOf(names: string[], hosts: HostFilter): { add(event: TraceEvent): void; all: Subject[] } {
  const wanted = new Set(names);
  const provenance = new Provenance({ name: (each) => wanted.has(each), host: (each) => hosts.has(each) });
  const all = names.map((name) => variableSubject(name, hosts, provenance));
  return {
    all,
    add(event) {
      provenance.add(event);
      // The filter has to meet the hosts even if no name matches.
      hosts.keeps(event);
      for (const subject of all) subject.add(event);
    },
  };
}
