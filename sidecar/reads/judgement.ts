/** Finds what answered each read of a task, and compares that with what would have on stock Ansible. */
import type { Read } from "../protocol.ts";
import type { Argument, Definition, Frame, Stores } from "../scope/frame.ts";
import type { HostFacts } from "../scope/host.ts";
import { overlayOf } from "../scope/overlay.ts";
import { diagnose, type Difference, isSame, type Party } from "./diagnosis.ts";
import { lookUp, lookUpOnHost, namesOnStock, type Point } from "./lookup.ts";
import { aroundCall, type Found, inArgument, inCondition, onCall, type View, viewAt, withLender } from "./views.ts";

export interface Reading {
  point: Point;
  /** The role that the task calls, if it calls one. */
  callee: Party | null;
  /** The frame of a task file, for a handler that it has notified. */
  guest: Frame | null;
  /** Another host, with the stores of its frame of the same call. */
  peer(host: string): { facts: HostFacts; stores?: Stores };
}

export interface Judgement {
  /** The reads, with those that the arguments made at the call added below the reads of those arguments. */
  reads: (Read & { by: Definition | null })[];
  differences: Difference[];
}

/** The view under scope, and the one that stock Ansible would have used. */
interface Views {
  actual: View;
  stock: View;
  /** The names whose values are being evaluated. */
  path: string[];
}

function taskView({ point, guest }: Reading): View {
  const own = viewAt(point);
  const find: View["find"] = (name, world) => {
    const seen = guest && lookUp(name, { ...point, frame: guest, sources: [] }, world);
    return seen?.definition.call?.isFile ? seen : own.find(name, world);
  };
  return { ...own, find };
}

/** The `when` of an `include_role` reads the caller before the task's own `vars`. */
function conditionOfTask({ point, callee }: Reading, isEager: boolean, task: View): View {
  const by = callee && callee.policy.level !== "plain" ? callee : point.frame?.call.scoped ? point.frame.call : null;
  const caller = viewAt({ ...point, sources: point.sources.slice(0, -1) });
  if (!(by || isEager) || point.sources.at(-1)?.kind !== "include params") return task;
  const find: View["find"] = (name, world) => caller.find(name, world) ?? task.find(name, world);
  return { find, frame: point.frame, moved: by ? { by, isWhen: true } : undefined };
}

function keywordView(reading: Reading, { depth, onCall: isOwn, isWhen }: NonNullable<Read["keyword"]>, task: View) {
  const { point } = reading;
  if (depth >= (point.frame?.call.depth ?? 0)) return isWhen ? conditionOfTask(reading, isOwn, task) : task;
  const inner = overlayOf(point.frame!.call).closures[depth];
  const callee = inner ? point.frame!.at(inner) : null;
  if (!callee) return task;
  if (isWhen) return inCondition(point, callee);
  return (isOwn && inner === depth + 1 ? onCall : aroundCall)(point, callee, task);
}

function hostView({ point, peer }: Reading, host: string): View {
  const { facts, stores } = peer(host);
  return { find: (name, world) => lookUpOnHost(name, facts, stores, world), frame: point.frame };
}

/** The frame and the argument, if `found` is one that was evaluated at its call. */
function evaluatedArgument({ point, guest }: Reading, found: Found | null): [Frame, Argument] | null {
  const { kind, call } = found?.definition ?? {};
  const frame = kind === "argument" && call?.eager ? (call.isFile && guest || point.frame)?.at(call.depth) : null;
  return frame ? [frame, found!.definition as Argument] : null;
}

/** The view in which the templates of a value are evaluated. */
function viewInside(reading: Reading, found: Found | null, views: Views, task: View): View {
  const { point } = reading;
  const actual = found?.meaning ?? views.actual;
  const evaluated = evaluatedArgument(reading, found);
  if (evaluated) return inArgument(point, ...evaluated, views.path, task);
  const callee = found?.layer?.closure && point.frame?.at(found.layer.closure);
  if (callee) return aroundCall(point, callee, actual);
  const holder = found?.definition.call;
  return found?.lent && holder?.sealed ? withLender(holder, actual) : actual;
}

function listed(pattern: string, point: Point): string[] {
  try {
    const expression = new RegExp(pattern);
    return [...namesOnStock(point)].filter((name) => expression.test(name));
  } catch {
    return []; // Python has some syntax that JavaScript lacks.
  }
}

export function judge(reading: Reading, made: readonly Read[]): Judgement {
  const task = taskView(reading);
  const reads = [...made];
  const judgement: Judgement = { reads: [], differences: [] };
  const inside: Views[] = [];
  // The list grows with the reads of arguments.
  for (const [index, read] of reads.entries()) {
    const outer = inside[read.via ?? -1] ?? { actual: task, stock: task, path: [] };
    const ofHost = read.host === undefined ? null : hostView(reading, read.host);
    const actual = ofHost ?? (read.keyword ? keywordView(reading, read.keyword, task) : outer.actual);
    const stock = ofHost ?? outer.stock;
    const found = read.lists ? null : actual.find(read.name, "scope");
    const host = read.host === undefined ? reading.point.host : reading.peer(read.host).facts;
    for (const name of read.lists ? listed(read.name, { ...reading.point, host }) : [read.name]) {
      const ours = (read.lists ? actual.find(name, "scope") : found)?.definition ?? null;
      const theirs = stock.find(name, "stock")?.definition ?? null;
      // A value that reads its own name fails on stock, so there is nothing to restore.
      if ((read.lists ? !ours === !theirs : isSame(ours, theirs)) || outer.path.includes(name)) continue;
      const difference = diagnose(name, ours, theirs, actual);
      if (difference) judgement.differences.push(difference);
    }
    judgement.reads.push({ ...read, by: found?.definition ?? null });
    const views = { actual, stock, path: [...outer.path, read.name] };
    inside.push({ ...views, actual: viewInside(reading, found, views, task) });
    const atCall = outer.path.includes(read.name) ? [] : evaluatedArgument(reading, found)?.[1].reads ?? [];
    const start = reads.length;
    reads.push(...atCall.map((each) => ({ ...each, via: each.via === undefined ? index : start + each.via })));
  }
  return judgement;
}
