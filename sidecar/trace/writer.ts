import { messageOf } from "../text/errors.ts";
import { printableJson } from "../text/printable.ts";

/** Somewhere that the lines of a trace go. */
export interface Sink {
  file: { writeSync(bytes: Uint8Array): number };
  /** How many more bytes it may take. */
  room: number;
  /** Called once, when it can take no more. */
  onFull(cause: string): void;
}

/** Writes whole lines as the run goes. A sink that fails is dropped: a trace never stops a run. */
export class TraceWriter {
  #sinks: Sink[];
  #lines = "";
  readonly #encoder = new TextEncoder();

  constructor(sinks: Sink[]) {
    this.#sinks = sinks;
  }

  add(line: object): void {
    if (this.#sinks.length > 0) this.#lines += printableJson(line) + "\n";
  }

  flush(): void {
    if (this.#lines === "") return;
    const bytes = this.#encoder.encode(this.#lines);
    this.#lines = "";
    this.#sinks = this.#sinks.filter((sink) => {
      try {
        if ((sink.room -= bytes.length) < 0) throw new Error("it has reached its size limit");
        for (let written = 0; written < bytes.length;) written += sink.file.writeSync(bytes.subarray(written));
        return true;
      } catch (error) {
        sink.onFull(messageOf(error));
        return false;
      }
    });
  }
}
