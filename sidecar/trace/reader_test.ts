import assert from "node:assert/strict";
import * as fc from "fast-check";
import { UserError } from "../errors.ts";
import { CallTrees } from "../inspect/tree.ts";
import { treeRows } from "../inspect/tree_view.ts";
import { VariableHistory } from "../inspect/variable.ts";
import { variableRows } from "../inspect/variable_view.ts";
import { Analysis } from "../report/analysis.ts";
import { damaged, sampleRun } from "../testing/sample_run.ts";
import { TraceReader } from "./reader.ts";

// Without its times, so that the seeded damage is the same in every run.
const TRACE = sampleRun().trace.replace(/"(t|started)":\d+/g, '"$1":0');
const LINES = TRACE.trimEnd().split("\n");

function read(content: string | Uint8Array) {
  const chunks = [typeof content === "string" ? new TextEncoder().encode(content) : content];
  const reader = new TraceReader("run.jsonl", {
    readSync: (buffer) => chunks.length > 0 ? (buffer.set(chunks[0]!), chunks.pop()!.length) : null,
  });
  const events = [...reader.events()];
  reader.requireHeader();
  return { events, ended: reader.ended };
}

Deno.test("a trace cut at any byte opens up to its last whole line", () => {
  const bytes = new TextEncoder().encode(TRACE);
  const whole = read(bytes);
  assert.deepEqual([whole.events.length, whole.ended], [LINES.length - 1, true]);
  for (let size = LINES[0]!.length + 1; size < bytes.length; size += 3) {
    const part = bytes.subarray(0, size);
    const lines = part.filter((byte) => byte === 10).length;
    assert.deepEqual(read(part), { events: whole.events.slice(0, lines - 1), ended: false });
  }
});

Deno.test("a BOM and CRLF read as the clean form", () => {
  assert.deepEqual(read("\ufeff" + TRACE.replaceAll("\n", "\r\n")), read(TRACE));
});

Deno.test("what cannot be read is refused with its cause", () => {
  assert.throws(() => read(""), /"run.jsonl": it is empty/);
  assert.throws(() => read("- hosts: all\n"), /not a localscope trace/);
  assert.throws(() => read('{"format":"localscope-trace","version":2}\n'), /version 2, from a newer localscope/);
  assert.throws(() => read(LINES.toSpliced(3, 1, "{").join("\n") + "\n"), /line 4 is damaged/);
});

Deno.test("fuzz: a damaged trace is refused in words, or shown without a control character", () => {
  let shown = 0;
  fc.assert(
    fc.property(damaged(LINES), (lines) => {
      const [trees, history, analysis] = [new CallTrees(), new VariableHistory("x"), new Analysis()];
      try {
        for (const event of read(lines.join("\n") + "\n").events) {
          for (const model of [trees, history, analysis]) model.add(event);
        }
      } catch (error) {
        return assert.ok(error instanceof UserError, String(error));
      }
      const rows = [
        ...[...trees.hosts.values()].flatMap((tree) => treeRows(tree, trees.now, false)),
        ...[...history.hosts.values()].flatMap((host) => variableRows("x", host)),
      ];
      assert.ok(!rows.flatMap(Object.values).join().includes("\x1b[2J"));
      shown++;
    }),
    { seed: 4, numRuns: 2000 },
  );
  assert.ok(shown > 100, `only ${shown} traces opened`);
});
