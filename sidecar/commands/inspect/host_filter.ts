/** The hosts that `--host` asks for. */
import { hostList } from "../../text/wording.ts";
import { UserError } from "../../text/errors.ts";
import { Globs } from "../../text/glob.ts";
import { quote } from "../../text/printable.ts";
import type { TraceEvent } from "../../trace/events.ts";

export class HostFilter {
  /** The hosts of the events so far. */
  readonly #seen = new Set<string>();
  readonly #globs: Globs;

  constructor(readonly names: string[]) {
    try {
      this.#globs = new Globs(names);
    } catch {
      throw new UserError(`Cannot read --host: ${quote(names.join(","))} is not a valid glob.`);
    }
  }

  has(host: string): boolean {
    return this.names.length === 0 || this.#globs.has(host);
  }

  keeps(event: TraceEvent): boolean {
    if (!("host" in event)) return true;
    this.#seen.add(event.host);
    return this.has(event.host);
  }

  requireMatch(): void {
    const seen = [...this.#seen];
    if (this.names.length === 0 || seen.some((host) => this.has(host))) return;
    throw new UserError(
      `Cannot find the host ${quote(this.names.join(","))} in this run. It has: ${hostList(seen) || "none yet"}.`,
    );
  }
}
