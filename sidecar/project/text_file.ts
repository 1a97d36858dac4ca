/** A user's text file, read so that it can be written back with every other byte as it was. */
import { Buffer, isUtf8 } from "node:buffer";
import { UserError } from "../text/errors.ts";
import { encodingOf } from "../text/encoding.ts";
import { quote } from "../text/printable.ts";
import { causeOf } from "./files.ts";

const MARK = "\ufeff";
/** As in Python, a byte that is not UTF-8 is kept as a lone surrogate. */
const STRAY = 0xdc00;

export interface TextFile {
  /** Null if there is no such file. */
  bytes: Uint8Array | null;
  /** Without the byte order mark. */
  text: string;
  hasMark: boolean;
  encode(text: string): Uint8Array;
}

function decodeLeniently(bytes: Buffer): string {
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const part = Buffer.from(run, "latin1");
    return isUtf8(part) ? part.toString() : [...part].map((byte) => String.fromCharCode(STRAY + byte)).join("");
  });
}

function encodeLeniently(text: string): Uint8Array {
  const parts = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(parts.map((part, at) => at % 2 ? Buffer.of(part.charCodeAt(0) - STRAY) : Buffer.from(part)));
}

export function textFileOf(bytes: Uint8Array | null): TextFile {
  const buffer = Buffer.from(bytes ?? []);
  const encoding = encodingOf(buffer);
  const whole = encoding === "utf-8"
    ? decodeLeniently(buffer)
    : new TextDecoder(encoding, { ignoreBOM: true }).decode(buffer);
  const mark = whole.startsWith(MARK) ? MARK : "";
  const encode = (text: string) => {
    if (encoding === "utf-8") return encodeLeniently(mark + text);
    const wide = Buffer.from(mark + text, "utf16le");
    return encoding === "utf-16be" ? wide.swap16() : wide;
  };
  return { bytes, text: whole.slice(mark.length), hasMark: mark !== "", encode };
}

export function readTextFile(path: string): TextFile {
  try {
    return textFileOf(Deno.readFileSync(path));
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return textFileOf(null);
    throw new UserError(`Cannot read ${quote(path)}: ${causeOf(error)}.`);
  }
}

export function lineEndOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? "\n";
}
