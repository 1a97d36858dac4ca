/**
 * Holds the index of a project's text to real runs. It takes trace files, lists each read of theirs that the index
 * lacks, and then exits with 1. Run it with `deno run --allow-read --allow-env --allow-sys`.
 */
import { RecordedProject } from "../sidecar/commands/inspect/project_of.ts";
import { isReadByAnsible } from "../sidecar/names/ansible_names.ts";
import type { Gap, GapKind } from "../sidecar/names/entities.ts";
import type { Index } from "../sidecar/names/index.ts";
import { regexGlobs } from "../sidecar/names/jinja/regex_globs.ts";
import { wildcard } from "../sidecar/names/link/disk.ts";
import { surroundings } from "../sidecar/project/ansible_cfg.ts";
import type { Read } from "../sidecar/protocol/mod.ts";
import { openTrace } from "../sidecar/trace/opening.ts";
import { TraceReader } from "../sidecar/trace/reader.ts";

/** The text behind any other kind of gap could read any name. */
const GAPS_THAT_READ_NOTHING: GapKind[] = ["computed definition", "module facts"];

type Verdict = "in the index" | "computed" | "under another gap" | "read by Ansible" | "missing";

/** What the index says that the runs of some playbooks can read. */
class Reach {
  readonly #names = new Set<string>();
  readonly #computed: RegExp[];
  readonly otherGaps: Gap[];

  constructor(index: Index, playbooks: string[]) {
    const runs = index.runsOf(playbooks);
    const reads = [...index.outcomes.reads].filter(([, outcome]) => runs.some((run) => outcome.runs.has(run)));
    for (const [{ name }] of reads) this.#names.add(name);
    const gaps = runs.flatMap((run) => [...run.gaps]).filter(({ kind }) => !GAPS_THAT_READ_NOTHING.includes(kind));
    this.#computed = gaps.filter(({ kind }) => kind === "computed read").map(({ subject }) => wildcard(subject));
    this.otherGaps = gaps.filter(({ kind }) => kind !== "computed read");
  }

  judge({ name, lists }: Read): Verdict {
    if (this.#names.has(name)) return "in the index";
    if (isReadByAnsible(name)) return "read by Ansible";
    // A listing has a regular expression for its name, and the index has the globs that it stands for.
    const globs = lists ? regexGlobs(name) : [name];
    const fits = (glob: string) => this.#names.has(glob) || this.#computed.some((pattern) => pattern.test(glob));
    if (globs.every(fits)) return "computed";
    return this.otherGaps.length > 0 ? "under another gap" : "missing";
  }
}

/** Prints what the index lacks, and returns whether it lacks nothing. Each name counts once for each place. */
async function check(path: string): Promise<boolean> {
  const reader = new TraceReader(path, await openTrace(path));
  const project = new RecordedProject();
  const reads = new Map<string, Read>();
  for (const event of reader.events()) {
    project.add(event);
    if (event.event !== "read") continue;
    for (const read of event.reads) reads.set(`${read.name} at ${event.place}`, read);
  }
  const text = project.text(reader.requireHeader(), surroundings());
  if (!text) throw new Error(`Cannot find the playbooks of ${path}.`);

  const reach = new Reach(text.index, text.playbooks);
  const byVerdict = Map.groupBy(reads.keys(), (key) => reach.judge(reads.get(key)!));
  for (const key of byVerdict.get("missing") ?? []) console.log(`missing: ${key}`);
  // Such a gap excuses every name, so a person should see what it has excused.
  const kinds = [...new Set(reach.otherGaps.map(({ kind }) => kind))].join(", ");
  for (const key of byVerdict.get("under another gap") ?? []) console.log(`only under a gap (${kinds}): ${key}`);
  const counts = [...byVerdict].map(([verdict, keys]) => `, ${keys.length} ${verdict}`);
  console.log(`${path}: ${reads.size} reads checked${counts.join("")}`);
  return !byVerdict.has("missing");
}

if (Deno.args.length === 0) {
  console.error("Usage: indexed_reads.ts TRACE...");
  Deno.exit(2);
}
for (const path of Deno.args) {
  if (!await check(path)) Deno.exitCode = 1;
}
