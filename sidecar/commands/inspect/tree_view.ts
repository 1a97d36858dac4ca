import { paint } from "../../text/terminal.ts";
import { nearby, plural, valueText } from "../../text/wording.ts";
import { printable } from "../../text/printable.ts";
import type { Row } from "./rows.ts";
import type { HostTree, TreeNode } from "./tree.ts";
import { CAUSES, REACH, traits } from "./tree_words.ts";

function statusText({ status, changed }: TreeNode, live: boolean): string {
  if (status === "running") return paint("cyan", live ? "running" : "unfinished");
  if (status === "ok") return changed ? paint("yellow", "changed") : paint("green", "ok");
  return paint(status === "skipped" || status === "duplicate" ? "dim" : "red", status);
}

function handlersOf({ tasks }: TreeNode) {
  return tasks.filter(({ handler }) => handler).map(({ name, place, status }) => ({ name, place, status }));
}

function* nodeRows(node: TreeNode, depth: number, now: number, live: boolean): Generator<Row> {
  const entry = (label: string, name: string, preview: string | null, note = ""): Row => ({
    depth: depth + 1,
    text: `${paint("dim", label.padEnd(6))} ${printable(name)}`,
    value: valueText(preview),
    note: paint("dim", note),
  });
  const remark = (label: string, name: string, place: string, note = ""): Row => ({
    depth: depth + 1,
    text: `${paint("dim", label.padEnd(6))} ${printable(name)}  ${paint("dim", nearby(place))}`,
    note,
  });
  if (node.call) {
    const { level, place } = node.call;
    const label = [level, ...traits(node.call)].join(", ");
    const text = `${paint("bold", printable(node.name))} [${label}]  ${paint("dim", nearby(place))}  ${
      statusText(node, live)
    }`;
    yield { depth, text, ...node.frame === null ? {} : { milliseconds: (node.ended ?? now) - node.started } };
  } else if (node.parent) {
    yield { depth, text: `play ${printable(node.name)}` };
  }
  for (const { name, preview, via } of node.arguments) yield entry(via === "input" ? "input" : "arg", name, preview);
  for (const { name, preview, reach, kind } of node.facts.values()) {
    yield entry(kind === "include_defaults" ? "default" : "fact", name, preview, node.call ? REACH[reach] : "");
  }
  for (const { name, place } of node.unset) yield remark("unset", name, place);
  // The others are what the role's author asked for.
  for (const { name, place, cause } of node.differences.filter(({ told }) => told !== "ignore")) {
    yield remark("scope", name, place, paint("yellow", CAUSES[cause]));
  }
  for (const [count, noun] of [[node.forgottenFacts, "more write"], [node.forgottenCalls, "earlier call"]] as const) {
    if (count > 0) yield { depth: depth + 1, text: paint("dim", `(${plural(count, noun)} not shown)`) };
  }
  for (const child of node.children) yield* nodeRows(child, depth + 1, now, live);
  for (const { name, preview } of node.result) yield entry("result", name, preview);
  for (const { name, place, status } of handlersOf(node)) yield remark("handler", name, place, status);
}

export function treeRows({ root, task }: HostTree, now: number, live: boolean): Row[] {
  const rows = [...nodeRows(root, -1, now, live)];
  if (!task) return rows;
  const name = printable(task.role === null ? task.name : `${task.role} : ${task.name}`);
  const text = `${paint("cyan", live ? "now running:" : "last running:")} ${name}  ${paint("dim", nearby(task.place))}`;
  return [...rows, { depth: 0, text, milliseconds: now - task.started }];
}

function contentsJson(node: TreeNode, now: number): object {
  return {
    facts: [...node.facts.values()],
    unset: node.unset,
    differences: node.differences,
    handlers: handlersOf(node),
    calls: [...node.children].map((child) => ({
      role: child.name,
      ...child.call,
      status: child.status,
      changed: child.changed,
      durationMs: (child.ended ?? now) - child.started,
      arguments: child.arguments,
      ...contentsJson(child, now),
      result: child.result,
    })),
    omitted: { calls: node.forgottenCalls, facts: node.forgottenFacts },
  };
}

export function treeJson({ root, task }: HostTree, now: number): object {
  return {
    task: task &&
      { name: task.name, role: task.role, place: task.place, handler: task.handler, durationMs: now - task.started },
    plays: [...root.children].map((play) => ({ name: play.name, ...contentsJson(play, now) })),
    omitted: { calls: root.forgottenCalls },
  };
}
