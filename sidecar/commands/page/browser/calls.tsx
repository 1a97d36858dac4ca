/** Each host's tree of calls on a timeline. */
import { useMemo, useState } from "preact/hooks";
import { seconds } from "../../../text/wording.ts";
import type { CallRow } from "../data.ts";
import { CallPanel } from "./call_panel.tsx";
import { List, matcher } from "./list.tsx";
import { Badge } from "./parts.tsx";
import { go, type Route } from "./route.ts";
import { hostNames, run } from "./run.ts";

const INDENT_PIXELS = 14;
const DEEPEST_INDENT = 12;

function share(milliseconds: number): string {
  return `${100 * milliseconds / Math.max(run.duration, 1)}%`;
}

/** The rows that match, each under its callers. */
function search(query: string): CallRow[] {
  if (query.trim() === "") return run.calls;
  const matches = matcher(query);
  const hosts = run.groups.map((group) => hostNames(group).join(" "));
  const found = new Set<CallRow>();
  const chain: CallRow[] = [];
  for (const row of run.calls) {
    chain.splice(row.depth, Infinity, row);
    const names = row.details.map((index) => run.details[index]!.name);
    const text = [row.name, row.status, row.place, ...row.traits, ...names, hosts[row.group]].join(" ");
    if (matches(text)) chain.forEach((each) => found.add(each));
  }
  return [...found];
}

function Row({ kind, depth, name, traits, status, start, end, duration, group }: CallRow) {
  const count = run.groups[group]!.length;
  if (kind === "hosts") {
    return <b class="hosts">{name} {count > 1 && <span class="dim">({count} hosts alike)</span>}</b>;
  }
  const indent = INDENT_PIXELS * Math.min(depth, DEEPEST_INDENT);
  return (
    <div class="timed" data-word={status}>
      <span class="label" style={{ paddingLeft: `${indent}px` }} title={name}>
        {kind === "play" && <span class="dim">play</span>} {name} <span class="dim">{traits.join(", ")}</span>
      </span>
      <span>
        <Badge word={status} />
      </span>
      <span class="track">
        <span class="bar" style={{ left: share(start), width: share(end - start) }} />
      </span>
      <span class="time dim">{seconds(duration)}</span>
    </div>
  );
}

export function Calls({ route }: { route: Route }) {
  const [query, setQuery] = useState("");
  const rows = useMemo(() => search(query), [query]);
  const selected = run.calls[Number(route.call)];
  return (
    <main class="calls">
      <List
        label="Calls"
        hint="Search by role, task, host or status, such as: failed"
        items={rows}
        selected={selected}
        query={query}
        onQuery={setQuery}
        onSelect={(row, isStep) => go({ view: "calls", call: `${run.calls.indexOf(row)}` }, isStep)}
        row={Row}
      >
        <div class="timed axis dim" aria-hidden>
          <span class="ticks">{[0, 0.5, 1].map((part) => <span key={part}>{seconds(part * run.duration)}</span>)}</span>
        </div>
      </List>
      <CallPanel key={route.call} row={selected} />
    </main>
  );
}
