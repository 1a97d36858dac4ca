/** Writes all of the drafts or none. No reader ever sees half a file. */
import { Buffer } from "node:buffer";
import { dirname, join } from "node:path";
import { UserError } from "../../text/errors.ts";
import { causeOf, isDirectory, statOf } from "../files.ts";
import { readTextFile } from "../text_file.ts";
import { quote } from "../../text/printable.ts";
import type { Draft } from "./drafts.ts";

type Undo = (() => void)[];

/** Writes the bytes beside `target`, with its mode and owner, and gives that file's path. */
function stage(target: string, bytes: Uint8Array, undo: Undo): string {
  const old = statOf(target);
  const staged = join(dirname(target), `.staged-${crypto.randomUUID()}`);
  const file = Deno.openSync(staged, { write: true, createNew: true, mode: old ? 0o600 : 0o666 });
  undo.push(() => Deno.removeSync(staged));
  try {
    for (let written = 0; written < bytes.length;) written += file.writeSync(bytes.subarray(written));
    file.syncSync();
  } finally {
    file.close();
  }
  if (old) {
    try {
      Deno.chownSync(staged, old.uid, old.gid);
    } catch {
      // Only root can give a file away.
    }
    Deno.chmodSync(staged, old.mode! & 0o7777);
  }
  return staged;
}

function prepare({ target, before, text }: Draft, undo: Undo): string {
  const now = readTextFile(target).bytes;
  if (now && before.bytes ? Buffer.compare(now, before.bytes) !== 0 : now !== before.bytes) {
    throw new Error("something else has changed it just now");
  }
  // A rename would go past a file that is read-only.
  if (now) Deno.openSync(target, { write: true }).close();
  if (!isDirectory(dirname(target))) {
    Deno.mkdirSync(dirname(target));
    undo.push(() => Deno.removeSync(dirname(target)));
  }
  return stage(target, before.encode(text), undo);
}

function restore({ target, before }: Draft): void {
  if (before.bytes === null) Deno.removeSync(target);
  else Deno.renameSync(stage(target, before.bytes, []), target);
}

export function saveAll(drafts: readonly Draft[], rename = Deno.renameSync): void {
  const undo: Undo = [];
  const replaced = new Set<Draft>();
  let current: Draft | undefined;
  try {
    const staged = drafts.map((draft) => prepare(current = draft, undo));
    for (const [index, draft] of drafts.entries()) {
      rename(staged[index]!, (current = draft).target);
      replaced.add(draft);
      undo.push(() => (restore(draft), replaced.delete(draft)));
    }
  } catch (error) {
    for (const step of undo.reverse()) {
      try {
        step();
      } catch {
        // A staged file may be gone already, and the message names what could not be put back.
      }
    }
    const left = [...replaced].map(({ path }) => quote(path)).join(", ");
    const outcome = left ? `These were changed, and could not be put back: ${left}.` : "No file was changed.";
    throw new UserError(`Cannot write ${quote(current!.path)}: ${causeOf(error)}. ${outcome}`);
  }
}
