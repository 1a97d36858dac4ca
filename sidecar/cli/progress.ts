/** One line on stderr that tells how far a long read has come. */
import { printable } from "../text/printable.ts";
import type { Progress } from "../trace/reader.ts";

/** A read that is over sooner than this shows nothing. */
const INTERVAL_MS = 250;
const ERASE_LINE = "\r\x1b[K";

function show(text: string): void {
  Deno.stderr.writeSync(new TextEncoder().encode(ERASE_LINE + text));
}

/** For a `TraceReader`. Undefined unless stderr is a terminal, so that logs and pipes stay clean. */
export function progress(label = "Reading the trace"): Progress | undefined {
  if (!Deno.stderr.isTerminal() || Deno.env.get("TERM") === "dumb") return undefined;
  let due = performance.now() + INTERVAL_MS;
  let isShown = false;
  return {
    advance(bytes, size) {
      if (performance.now() < due) return;
      due = performance.now() + INTERVAL_MS;
      isShown = true;
      // A live trace outgrows the size that it had when it was opened.
      const amount = bytes <= size ? `${Math.floor(100 * bytes / size)}%` : `${Math.round(bytes / 1e6)} MB`;
      show(`${printable(label)}: ${amount}`);
    },
    clear() {
      if (isShown) show("");
      isShown = false;
    },
  };
}
