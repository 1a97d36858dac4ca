import { printableJson } from "./printable.ts";

const encoder = new TextEncoder();
const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

/** The reader of a pipe has had enough, which is no fault. */
export class PipeClosed extends Error {}

export function print(text: string): void {
  const bytes = encoder.encode(text + "\n");
  try {
    for (let written = 0; written < bytes.length;) written += Deno.stdout.writeSync(bytes.subarray(written));
  } catch (error) {
    throw error instanceof Deno.errors.BrokenPipe ? new PipeClosed() : error;
  }
}

export function warn(text: string): void {
  Deno.stderr.writeSync(encoder.encode(`localscope: ${text}\n`));
}

const usesColour = !Deno.noColor && Deno.stdout.isTerminal() && Deno.env.get("TERM") !== "dumb";

export function paint(style: keyof typeof CODES, text: string): string {
  return usesColour && text !== "" ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}

/** Indented for a person, compact for a program. */
export function printJson(value: unknown): void {
  print(printableJson(value, Deno.stdout.isTerminal() ? 2 : undefined));
}
