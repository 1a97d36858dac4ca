import { UserError } from "../errors.ts";
import { causeOf } from "../project/files.ts";
import { quote } from "../text/printable.ts";
import { type Progress, type Source, TraceReader } from "../trace/reader.ts";

/** A pipe can be read only once, so it goes to a file that has no name. */
function spooled(path: string, source: Source): Deno.FsFile {
  try {
    const name = Deno.makeTempFileSync();
    const file = Deno.openSync(name, { read: true, write: true });
    Deno.removeSync(name);
    const buffer = new Uint8Array(256 * 1024);
    for (let size; (size = source.readSync(buffer)) !== null;) {
      for (let written = 0; written < size;) written += file.writeSync(buffer.subarray(written, size));
    }
    return file;
  } catch (error) {
    throw new UserError(`Cannot copy the trace ${quote(path)} to a temporary file: ${causeOf(error)}.`);
  }
}

function open(path: string): Deno.FsFile {
  // Deno does not open this path without every permission.
  if (path === "/dev/stdin") return spooled(path, Deno.stdin);
  const file = TraceReader.open(path).source as Deno.FsFile;
  const { isFifo, isSocket } = file.statSync();
  return isFifo || isSocket ? spooled(path, file) : file;
}

/** A trace that reads the same each time, even if its run goes on writing. */
export class Recording {
  readonly #file: Deno.FsFile;
  readonly #size: number;

  constructor(readonly path: string) {
    this.#file = open(path);
    this.#size = this.#file.statSync().size;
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
