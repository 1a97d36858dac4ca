import { openTrace, rereadable } from "../../trace/opening.ts";
import { type Progress, TraceReader } from "../../trace/reader.ts";

/** A trace that reads the same each time, even if its run goes on writing. */
export class Recording {
  readonly #file: Deno.FsFile;
  readonly #size: number;

  /** For an ordinary file of text. What a user names goes through `open`. */
  constructor(readonly path: string, file = Deno.openSync(path)) {
    this.#file = file;
    this.#size = file.statSync().size;
  }

  static async open(path: string): Promise<Recording> {
    return new Recording(path, rereadable(path, await openTrace(path)));
  }

  reader(progress?: Progress): TraceReader {
    let offset = 0;
    const readSync = (buffer: Uint8Array) => {
      if (offset > 0 && offset >= this.#size) return null;
      this.#file.seekSync(offset, Deno.SeekMode.Start);
      const size = this.#file.readSync(buffer.subarray(0, this.#size - offset || 1));
      offset += size ?? 0;
      return size;
    };
    return new TraceReader(this.path, { readSync }, progress, this.#size);
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}
