/** The hosts that `--host` asks for, by name, by glob or by group. */
import { hostList } from "../../text/wording.ts";
import { UserError } from "../../text/errors.ts";
import { Globs } from "../../text/glob.ts";
import { quote } from "../../text/printable.ts";
import type { TraceEvent } from "../../trace/events.ts";
import type { TraceReader } from "../../trace/reader.ts";

const NO_GROUPS = "This trace holds no groups. To name one, record the run again with LOCALSCOPE_TRACE=FILE.";

export class HostFilter {
  /** The hosts of the events so far. */
  readonly #seen = new Set<string>();
  readonly #groups = new Set<string>();
  /** The hosts that have been in one of the groups that were asked for. */
  readonly #members = new Set<string>();
  readonly #globs: Globs;

  constructor(readonly names: string[]) {
    try {
      this.#globs = new Globs(names);
    } catch {
      throw new UserError(`Cannot read --host: ${quote(names.join(","))} is not a valid glob.`);
    }
  }

  /** A host may join a group late in a run, and its earlier events count too. So the groups are read beforehand. */
  learnGroups(reader: TraceReader): void {
    for (const event of reader.events((line) => line.includes('"groups"'))) this.#learn(event);
  }

  #learn(event: TraceEvent): void {
    if (event.event !== "sources" || !event.groups) return;
    for (const group of event.groups) this.#groups.add(group);
    if (event.groups.some((group) => this.names.includes(group))) this.#members.add(event.host);
  }

  has(host: string): boolean {
    return this.names.length === 0 || this.#members.has(host) || this.#globs.has(host);
  }

  keeps(event: TraceEvent): boolean {
    if (!("host" in event)) return true;
    this.#seen.add(event.host);
    this.#learn(event);
    return this.has(event.host);
  }

  requireMatch(): void {
    const seen = [...this.#seen];
    if (this.names.length === 0 || seen.some((host) => this.has(host))) return;
    const groups = this.#groups.size > 0 ? `Its groups are: ${hostList([...this.#groups].sort())}.` : NO_GROUPS;
    throw new UserError(
      `Cannot find the host ${quote(this.names.join(","))} in this run. It has: ${hostList(seen) || "none yet"}.` +
        (seen.length > 0 ? ` ${groups}` : ""),
    );
  }
}
