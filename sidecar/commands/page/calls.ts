/** The trees of calls as the rows of a timeline, with hosts that look alike folded together. */
import { hostList, nearby, valueText } from "../../text/wording.ts";
import type { CallTrees, TreeNode } from "../inspect/tree.ts";
import { CAUSES, REACH, traits } from "../inspect/tree_words.ts";
import type { CallRow, Detail, Hosts, PageData } from "./data.ts";
import { Table } from "./table.ts";

type Line = Omit<Detail, "values"> & { text: string };

function flatten(node: TreeNode, depth = 0, into: [TreeNode, number][] = []): [TreeNode, number][] {
  into.push([node, depth]);
  for (const child of node.children) flatten(child, depth + 1, into);
  return into;
}

function statusOf({ call, status, changed, tasks }: TreeNode): string {
  if (!call) return tasks.find(({ status }) => status === "failed" || status === "unreachable")?.status ?? "";
  return status === "running" ? "unfinished" : status === "ok" && changed ? "changed" : status;
}

/** Its `tasks_from` tells apart the calls of one role. */
function traitsOf(call: NonNullable<TreeNode["call"]>): string[] {
  return [...call.entryPoint && call.kind !== "tasks" ? [call.entryPoint] : [], call.level, ...traits(call)];
}

function linesOf(node: TreeNode): Line[] {
  const line = (section: Line["section"], name: string, text: string, note = "", place = ""): Line => (
    { section, name, note, place, text }
  );
  return [
    ...node.arguments.map(({ name, preview, via }) =>
      line("Arguments", name, valueText(preview), via === "input" || via === "loop" ? via : "")
    ),
    ...[...node.facts.values()].map(({ name, preview, kind, reach, place }) =>
      line("Facts", name, valueText(preview), [kind, node.call && REACH[reach]].filter(Boolean).join(", "), place)
    ),
    ...node.unset.map(({ name, place }) => line("Unset", name, "", "", place)),
    ...node.result.map(({ name, preview }) => line("Result", name, valueText(preview))),
    ...node.differences.map(({ name, cause, place }) => line("Changed by scope", name, "", CAUSES[cause], place)),
    ...node.tasks.map(({ name, place, status, handler }) =>
      line(handler ? "Handlers" : "Tasks", name, status, "", place)
    ),
  ];
}

/** `nodes` holds the same call on each of `hosts`. */
function detailsOf(nodes: TreeNode[], hosts: Hosts): Detail[] {
  const merged = new Map<string, { line: Line; texts: Map<string, Set<number>> }>();
  nodes.forEach((node, index) => {
    for (const line of linesOf(node)) {
      const key = [line.section, line.name, line.note, line.place].join("\0");
      if (!merged.has(key)) merged.set(key, { line, texts: new Map() });
      const { texts } = merged.get(key)!;
      texts.set(line.text, (texts.get(line.text) ?? new Set<number>()).add(hosts[index]!));
    }
  });
  return [...merged.values()].map(({ line: { section, name, note, place }, texts }) => ({
    ...{ section, name, note, place: nearby(place) },
    values: [...texts].map(([text, on]) => ({ text, hosts: on.size === hosts.length ? null : [...on] })),
  }));
}

function timesOf(nodes: TreeNode[], now: number): Pick<CallRow, "start" | "end" | "duration"> {
  const times = { start: Infinity, end: 0, duration: 0 };
  for (const { started, ended } of nodes) {
    times.start = Math.min(times.start, started);
    times.end = Math.max(times.end, ended ?? now);
    times.duration = Math.max(times.duration, (ended ?? now) - started);
  }
  return times;
}

export function callData(trees: CallTrees, hostTable: Table<string>): Pick<PageData, "groups" | "calls" | "details"> {
  const flat = [...trees.hosts].map(([name, { root }]) => ({ name, nodes: flatten(root) }));
  const alike = Map.groupBy(
    flat,
    ({ nodes }) =>
      JSON.stringify(nodes.map(([node, depth]) => depth > 0 && [depth, node.name, node.call, statusOf(node)])),
  );
  const details = new Table<Detail>();
  const groups: Hosts[] = [];
  const calls = [...alike.values()].flatMap((members, group) => {
    const hosts = groups[group] = members.map(({ name }) => hostTable.indexOf(name));
    return members[0]!.nodes.map(([node, depth], index): CallRow => {
      const nodes = members.map((member) => member.nodes[index]![0]);
      return {
        kind: node.call ? "call" : depth === 0 ? "hosts" : "play",
        depth,
        name: depth === 0 ? hostList(members.map(({ name }) => name)) : node.name,
        group,
        traits: node.call ? traitsOf(node.call) : [],
        place: nearby(node.call?.place ?? ""),
        status: statusOf(node),
        ...timesOf(nodes, trees.now),
        details: detailsOf(nodes, hosts).map((detail) => details.indexOf(detail)),
        omitted: node.forgottenCalls + node.forgottenFacts,
      };
    });
  });
  return { groups, calls, details: details.values };
}
