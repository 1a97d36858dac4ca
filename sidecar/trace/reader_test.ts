import assert from "node:assert/strict";
import * as fc from "fast-check";
import { UserError } from "../text/errors.ts";
import { HostFilter } from "../commands/inspect/host_filter.ts";
import { callsSubject, variableSubject } from "../commands/inspect/subjects.ts";
import { PageModel } from "../commands/page/model.ts";
import { sampleSurvey } from "../commands/report/samples.ts";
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
  return { header: reader.requireHeader(), events, ended: reader.ended };
}

Deno.test("a trace cut at any byte opens up to its last whole line", () => {
  const bytes = new TextEncoder().encode(TRACE);
  const whole = read(bytes);
  assert.deepEqual([whole.events.length, whole.ended], [LINES.length - 1, true]);
  for (let size = LINES[0]!.length + 1; size < bytes.length; size += 3) {
    const part = bytes.subarray(0, size);
    const lines = part.filter((byte) => byte === 10).length;
    assert.deepEqual(read(part), { ...whole, events: whole.events.slice(0, lines - 1), ended: false });
  }
});

Deno.test("a BOM and CRLF read as the clean form", () => {
  assert.deepEqual(read("\ufeff" + TRACE.replaceAll("\n", "\r\n")), read(TRACE));
});

Deno.test("what cannot be read is refused with its cause", () => {
  assert.throws(() => read(""), /"run.jsonl": it is empty/);
  assert.throws(() => read("- hosts: all\n"), /not a localscope trace/);
  assert.throws(() => read('{"format":"localscope-trace","version":99}\n'), /version 99, from a newer localscope/);
  assert.throws(() => read(LINES.toSpliced(3, 1, "{").join("\n") + "\n"), /line 4 is damaged/);
});

Deno.test("progress is told of each piece, and is cleared even if the trace is refused", () => {
  const told: unknown[] = [];
  const pieces = [LINES[0] + "\n", "{\n{\n"].map((text) => new TextEncoder().encode(text));
  const sizes = pieces.map(({ length }) => length);
  const source = { readSync: (buffer: Uint8Array) => (buffer.set(pieces[0]!), pieces.shift()!.length) };
  const progress = { advance: (bytes: number) => told.push(bytes), clear: () => told.push("clear") };
  assert.throws(() => [...new TraceReader("run.jsonl", source, progress).events()], /line 2 is damaged/);
  assert.deepEqual(told, [sizes[0], sizes[0]! + sizes[1]!, "clear"]);
});

Deno.test("fuzz: a damaged trace is refused in words, or shown without a control character", async () => {
  let shown = 0;
  await fc.assert(
    fc.property(damaged(LINES), (lines) => {
      const hosts = new HostFilter([]);
      const subjects = [callsSubject(hosts), variableSubject("x", hosts)];
      const page = new PageModel(hosts);
      try {
        const { events, header } = read(lines.join("\n") + "\n");
        for (const event of events) for (const model of [...subjects, page]) model.add(event);
        page.data(header, "ended", sampleSurvey({}), () => events);
      } catch (error) {
        return assert.ok(error instanceof UserError, String(error));
      }
      const rows = subjects.flatMap((subject) => subject.views(null).flatMap((view) => view.rows()));
      assert.ok(!rows.flatMap(Object.values).join().includes("\x1b[2J"));
      shown++;
    }),
    { seed: 4, numRuns: 2000 },
  );
  assert.ok(shown > 100, `only ${shown} traces opened`);
});
