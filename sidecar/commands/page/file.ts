/** Puts the page on disk: whole or not at all, for its owner alone, and never over a trace or its own input. */
import { dirname } from "node:path";
import { messageOf, UserError } from "../../text/errors.ts";
import { printable, quote } from "../../text/printable.ts";
import { TRACE_FORMAT } from "../../trace/events.ts";
import { isPlaybookFile } from "../inspect/project_of.ts";

function refusal(file: string, cause: string): UserError {
  return new UserError(`Cannot write the page ${quote(file)}: ${cause}.`);
}

function causeOf(error: unknown): string {
  if (error instanceof Deno.errors.NotFound) return "its directory does not exist";
  return error instanceof Deno.errors.PermissionDenied ? "permission is denied" : printable(messageOf(error));
}

function isTrace(path: string): boolean {
  using file = Deno.openSync(path);
  const start = new Uint8Array(1024);
  const text = new TextDecoder().decode(start.subarray(0, file.readSync(start) ?? 0));
  // No page is gzipped, so such a file is more likely a trace than something to replace.
  if (start[0] === 0x1f && start[1] === 0x8b) return true;
  return text.trimStart().startsWith("{") && text.includes(`"${TRACE_FORMAT}"`);
}

/**
 * The path to write, with links followed. It is asked for first, so that a slip costs no wait. `input` is the trace or
 * the playbook that the page is made from.
 */
export function pageTarget(file: string, input: string): string {
  if (file === "") throw refusal(file, "--html needs the name of a file");
  let existing;
  try {
    existing = Deno.statSync(file);
    const source = Deno.statSync(input);
    if (existing.isFile && !(existing.ino === source.ino && existing.dev === source.dev) && !isTrace(file)) {
      return Deno.realPathSync(file);
    }
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return file;
    throw refusal(file, causeOf(error));
  }
  if (existing.isFile) {
    throw refusal(file, `that file is a ${isPlaybookFile(file) ? "playbook" : "trace"}. Give --html another name`);
  }
  throw refusal(file, existing.isDirectory ? "it is a directory" : "it is not an ordinary file");
}

export function writePage(target: string, bytes: Uint8Array): void {
  let draft;
  try {
    // A new file has mode 0600, and whoever had the old one open does not get to read it.
    draft = Deno.makeTempFileSync({ dir: dirname(target), prefix: ".localscope-" });
    Deno.writeFileSync(draft, bytes, { mode: 0o600 });
    Deno.renameSync(draft, target);
  } catch (error) {
    if (draft) Deno.removeSync(draft);
    throw refusal(target, causeOf(error));
  }
}
