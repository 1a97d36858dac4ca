/** Opens a trace for every command: a file or a pipe, gzipped or not. */
import { Buffer } from "node:buffer";
import { pipeline } from "node:stream/promises";
import { constants, createGunzip } from "node:zlib";
import { messageOf, UserError } from "../text/errors.ts";
import { printable, quote } from "../text/printable.ts";
import { type Source, unreadable } from "./reader.ts";

const CHUNK_BYTES = 256 * 1024;
const MAGIC_BYTES = 6;
const GZIP_MAGIC = "1f8b";
const OTHER_FORMATS = [
  { name: "xz", magic: "fd377a585a00", unpack: "xz -dc" },
  { name: "zstd", magic: "28b52ffd", unpack: "zstd -dc" },
  { name: "bzip2", magic: "425a68", unpack: "bzip2 -dc" },
  { name: "zip", magic: "504b0304", unpack: "unzip -p" },
];

export function isStdin(path: string): boolean {
  return path === "-" || path === "/dev/stdin";
}

function openPath(path: string): Source {
  // Deno does not open /dev/stdin without every permission.
  if (isStdin(path)) return Deno.stdin;
  try {
    return Deno.openSync(path);
  } catch (error) {
    const cause = error instanceof Deno.errors.NotFound ? "there is no such file" : printable(messageOf(error));
    throw new UserError(`Cannot open the trace ${quote(path)}: ${cause}.`);
  }
}

/** The bytes that tell the format. A pipe may give them a few at a time. */
function readStart(path: string, source: Source): Uint8Array {
  const start = new Uint8Array(MAGIC_BYTES);
  let filled = 0;
  try {
    for (let size; filled < start.length && (size = source.readSync(start.subarray(filled))) !== null;) filled += size;
  } catch (error) {
    throw unreadable(path, error);
  }
  return start.subarray(0, filled);
}

/** The source from its first byte again. A pipe cannot go back, so what was taken from it is put in front. */
function rewound(source: Source, start: Uint8Array): Source {
  if (source instanceof Deno.FsFile && source.statSync().isFile) {
    source.seekSync(0, Deno.SeekMode.Start);
    return source;
  }
  let taken = start;
  return {
    readSync(buffer) {
      if (taken.length === 0) return source.readSync(buffer);
      const part = taken.subarray(0, buffer.length);
      taken = taken.subarray(part.length);
      buffer.set(part);
      return part.length;
    },
  };
}

function* chunksOf(source: Source): Generator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK_BYTES);
  for (let size; (size = source.readSync(buffer)) !== null;) yield buffer.slice(0, size);
}

/** It has no name, so that no copy of a trace outlives the command. */
function temporaryFile(): Deno.FsFile {
  const name = Deno.makeTempFileSync();
  const file = Deno.openSync(name, { read: true, write: true });
  Deno.removeSync(name);
  return file;
}

function writeAll(file: Deno.FsFile, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) written += file.writeSync(bytes.subarray(written));
}

function cannotCopy(path: string, error: unknown): UserError {
  return new UserError(`Cannot copy the trace ${quote(path)} to a temporary file: ${printable(messageOf(error))}.`);
}

async function unpacked(path: string, source: Source): Promise<Deno.FsFile> {
  // With this way to finish, a file that is cut off gives what it holds and no error.
  const gunzip = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize: CHUNK_BYTES });
  try {
    const file = temporaryFile();
    await pipeline(chunksOf(source), gunzip, async (chunks: AsyncIterable<Uint8Array>) => {
      for await (const chunk of chunks) writeAll(file, chunk);
    });
    file.seekSync(0, Deno.SeekMode.Start);
    return file;
  } catch (error) {
    const isFromZlib = String(Object(error).code).startsWith("Z_");
    if (!isFromZlib) throw cannotCopy(path, error);
    throw new UserError(`Cannot read the trace ${quote(path)}: it is compressed with gzip, and is damaged.`);
  }
}

/** The trace's text, whatever the file is named. It is a `Deno.FsFile` unless it can be read only once. */
export async function openTrace(path: string): Promise<Source> {
  const source = openPath(path);
  const start = readStart(path, source);
  const magic = Buffer.from(start).toString("hex");
  const format = OTHER_FORMATS.find((each) => magic.startsWith(each.magic));
  if (format) {
    throw new UserError(
      `Cannot read the trace ${quote(path)}: it is compressed with ${format.name}, and only gzip can be read. ` +
        `Unpack it first: ${format.unpack} FILE > trace.jsonl`,
    );
  }
  const whole = rewound(source, start);
  return magic.startsWith(GZIP_MAGIC) ? await unpacked(path, whole) : whole;
}

/** For a command that reads a trace twice. What comes from a pipe is copied to a file first. */
export function rereadable(path: string, source: Source): Deno.FsFile {
  if (source instanceof Deno.FsFile) return source;
  try {
    const file = temporaryFile();
    for (const chunk of chunksOf(source)) writeAll(file, chunk);
    return file;
  } catch (error) {
    throw cannotCopy(path, error);
  }
}

/** 0 where it is not known, as for a pipe. */
export function sizeOf(source: Source): number {
  return source instanceof Deno.FsFile ? source.statSync().size : 0;
}
