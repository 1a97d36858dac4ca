import { messageOf, UserError } from "../text/errors.ts";
import { LineSplitter, LineTooLong } from "../text/lines.ts";
import { printable, quote } from "../text/printable.ts";
import { Header, TRACE_FORMAT, TRACE_VERSION, TraceEvent } from "./events.ts";

export const MAX_LINE_BYTES = 32 * 1024 * 1024;

export interface Source {
  readSync(buffer: Uint8Array): number | null;
}

/** Follows the reading of a file. */
export interface Progress {
  /** `size` is 0 where it is not known, as for a pipe. */
  advance(bytes: number, size: number): void;
  /** Reading has stopped, for whatever reason. */
  clear(): void;
}

/** What to tell the user when the system fails to read the trace. */
export function unreadable(name: string, error: unknown): UserError {
  const cause = error instanceof Deno.errors.IsADirectory ? "it is a directory" : printable(messageOf(error));
  return new UserError(`Cannot read the trace ${quote(name)}: ${cause}.`);
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Reads a trace a line at a time, so its size does not matter. It can read on as the file grows. */
export class TraceReader {
  header: Header | null = null;
  /** Whether the run's last event has been read. */
  ended = false;
  /** How many lines have been read whole. */
  lines = 0;
  #bytes = 0;
  #damagedLine: number | null = null;
  readonly #splitter = new LineSplitter(MAX_LINE_BYTES);
  readonly #buffer = new Uint8Array(256 * 1024);

  constructor(readonly name: string, readonly source: Source, readonly progress?: Progress, readonly size = 0) {}

  /** The events written since the last call. `isWanted` lets a quick pass skip lines without parsing them. */
  *events(isWanted?: (line: string) => boolean): Generator<TraceEvent> {
    try {
      for (let size; (size = this.#read()) !== null;) {
        this.#bytes += size;
        this.progress?.advance(this.#bytes, this.size);
        for (const line of this.#splitter.push(this.#buffer.subarray(0, size))) {
          if (isWanted && this.header && !isWanted(line)) {
            this.lines++;
            continue;
          }
          const event = this.#parse(line);
          if (event) yield event;
        }
      }
    } catch (error) {
      throw error instanceof LineTooLong ? this.#refusal(this.header ? error.message : null) : error;
    } finally {
      this.progress?.clear();
    }
  }

  /** The header, which a file that has been read to its end must have had. */
  requireHeader(): Header {
    if (this.header) return this.header;
    throw this.#refusal(this.#splitter.hasUnfinishedLine ? null : "it is empty");
  }

  #read(): number | null {
    try {
      return this.source.readSync(this.#buffer);
    } catch (error) {
      throw unreadable(this.name, error);
    }
  }

  #parse(line: string): TraceEvent | null {
    if (line.trim() === "") return null;
    // A crash can spoil the last line only.
    if (this.#damagedLine !== null) throw this.#refusal(`line ${this.#damagedLine} is damaged`);
    const json = parseJson(line);
    if (!this.header) {
      this.header = this.#parseHeader(json);
      this.lines++;
      return null;
    }
    const event = TraceEvent.safeParse(json);
    if (!event.success) {
      this.#damagedLine = this.lines + 1;
      return null;
    }
    this.lines++;
    this.ended = event.data.event === "end";
    return event.data;
  }

  #parseHeader(json: unknown): Header {
    const { format, version } = Object(json) as Record<string, unknown>;
    if (format === TRACE_FORMAT && typeof version === "number" && version > TRACE_VERSION) {
      throw this.#refusal(
        `it has format version ${version}, from a newer localscope, and this one reads up to ${TRACE_VERSION}. ` +
          "Upgrade ansible-localscope",
      );
    }
    const header = Header.safeParse(json);
    if (header.success) return header.data;
    throw this.#refusal(null);
  }

  #refusal(cause: string | null): UserError {
    const notATrace = "it is not a localscope trace. Record one with LOCALSCOPE_TRACE=FILE";
    return new UserError(`Cannot read the trace ${quote(this.name)}: ${cause ?? notATrace}.`);
  }
}
