/** Finds what answered each read of a task, and compares that with what would have on stock Ansible. */
import type { Read } from "../../protocol/mod.ts";
import type { Argument, Definition, Frame } from "../scope/frame.ts";
import { overlayOf } from "../scope/overlay.ts";
import type { Answer } from "../../trace/events.ts";
import { contradicts, giveSameResult, isSame, partsOf, type Side } from "./comparison.ts";
import { diagnose, type Difference, isLeftover, type Party } from "./diagnosis.ts";
import { firstOf, lookUp, lookUpOnHost, namesOnStock, type OtherHost, type Point } from "./lookup.ts";
import {
  aroundCall,
  firstWithAny,
  type Found,
  inArgument,
  inCondition,
  onCall,
  type View,
  viewAt,
  withLender,
} from "./views.ts";

export interface Reading {
  point: Point;
  /** The role that the task calls, if it calls one. */
  callee: Party | null;
  /** The frame of a task file, for a handler that it has notified. */
  notifyingFile: Frame | null;
  otherHost(name: string): OtherHost;
}

/** A replay adds what answered the read in the recorded run, where scope may have been another. */
export type MadeRead = Read & { by?: Answer | null };

export interface AnsweredRead extends Read {
  by: Definition | null;
  /** The mappings that Ansible has merged beneath it. */
  merged: Definition[];
}

export interface Judgement {
  /** The reads, with those that the arguments made at the call added below the reads of those arguments. */
  reads: AnsweredRead[];
  differences: Difference[];
  /** The names for which stock Ansible would have read another value, left by an earlier call of the same role. */
  leftovers: string[];
}

/** Where the templates in a value are evaluated. */
interface Context {
  ours: View;
  stock: View;
  /** The names whose values are being evaluated. */
  path: string[];
  /** The value is known to come out as on stock, so it does not matter what its templates read. */
  isKnownEqual: boolean;
}

const UNKNOWN: Definition = { kind: "unknown", call: null, place: "" };

/** A handler sees the frame of the task file that has notified it before its own. */
function withNotifyingFile(own: View, ofNotifyingFile: View | null): View {
  function* inTaskFiles(...asked: Parameters<View["find"]>): Generator<Found> {
    for (const found of ofNotifyingFile?.find(...asked) ?? []) {
      if (!found.definition.call?.isFile) return;
      yield found;
    }
  }
  return { ...own, find: (name, world) => firstWithAny(inTaskFiles(name, world), own.find(name, world)) };
}

function taskView({ point, notifyingFile }: Reading): View {
  return notifyingFile
    ? withNotifyingFile(viewAt(point), viewAt({ ...point, frame: notifyingFile, sources: [] }))
    : viewAt(point);
}

function hostView({ point, notifyingFile, otherHost }: Reading, host: string): View {
  const other = otherHost(host);
  const from = (frame: Frame | null): View => ({
    frame,
    find: (name, world) => lookUpOnHost(name, other, frame, world),
  });
  return withNotifyingFile(from(point.frame), notifyingFile && from(notifyingFile));
}

/** The `when` of an `include_role` reads the caller before the task's own `vars`. */
function conditionOfTask({ point, callee }: Reading, isEager: boolean, task: View): View {
  const scopedCallee = callee?.policy.level === "plain" ? null : callee;
  const scopedCaller = point.frame?.call.scoped ? point.frame.call : null;
  const by = scopedCallee ?? scopedCaller;
  if (!(by || isEager) || point.sources.at(-1)?.kind !== "include params") return task;
  const caller = { ...point, sources: point.sources.slice(0, -1) };
  const find: View["find"] = (name, world) => firstWithAny(lookUp(name, caller, world), task.find(name, world));
  return { find, frame: point.frame, moved: by ? { by, isWhen: true } : undefined };
}

function keywordView(reading: Reading, { depth, onCall: isOwn, isWhen }: NonNullable<Read["keyword"]>, task: View) {
  const { point } = reading;
  if (depth >= (point.frame?.call.depth ?? 0)) return isWhen ? conditionOfTask(reading, isOwn, task) : task;
  const inner = overlayOf(point.frame!.call).evaluationDepths[depth];
  const callee = inner ? point.frame!.at(inner) : null;
  if (!callee) return task;
  if (isWhen) return inCondition(point, callee);
  return isOwn && inner === depth + 1 ? onCall(point, callee, task) : aroundCall(point, callee, task);
}

/** The views of one read, which was made in `outer` unless it says otherwise. */
function contextOf(reading: Reading, read: Read, outer: Context, task: View): Context {
  if (read.host !== undefined) {
    const view = hostView(reading, read.host);
    return { ...outer, ours: view, stock: view };
  }
  if (read.whileLoading) {
    const view = viewAt({ ...reading.point, before: 0 });
    return { ...outer, ours: view, stock: view };
  }
  return read.keyword ? { ...outer, ours: keywordView(reading, read.keyword, task) } : outer;
}

/** The frame and the argument, if `found` is one that was evaluated at its call. */
function evaluatedArgument({ point, notifyingFile }: Reading, found: Found | null): [Frame, Argument] | null {
  const { kind, call } = found?.definition ?? {};
  if (kind !== "argument" || !call?.eager) return null;
  const reader = call.isFile && notifyingFile ? notifyingFile : point.frame;
  const frame = reader?.at(call.depth);
  return frame ? [frame, found!.definition as Argument] : null;
}

/** The view in which the templates of a value are evaluated. */
function viewInside(reading: Reading, found: Found | null, context: Context, task: View): View {
  const { point } = reading;
  const view = found?.meaning ?? context.ours;
  const evaluated = evaluatedArgument(reading, found);
  if (evaluated) return inArgument(point, ...evaluated, context.path, task);
  const callee = found?.layer?.evaluatedAround && point.frame?.at(found.layer.evaluatedAround);
  if (callee) return aroundCall(point, callee, view);
  const holder = found?.definition.call;
  return found?.lent && holder?.sealed ? withLender(holder, view) : view;
}

/** A listing counts as a read of each name that stock Ansible would have listed. */
function listedReads({ name: pattern, withValues, host }: Read, reading: Reading): Read[] {
  let expression: RegExp;
  try {
    expression = new RegExp(pattern);
  } catch {
    // Python has some syntax that JavaScript lacks, and such a pattern may match any name.
    expression = /^/;
  }
  const point = host === undefined ? reading.point : { ...reading.point, host: reading.otherHost(host).facts };
  const names = [...namesOnStock(point)].filter((name) => expression.test(name));
  return names.map((name) => ({ name, host, onlyTested: !withValues }));
}

/** A signature converts values, so there the task gets another value than the one that is written. */
function isUnderSignature(frame: Frame | null): boolean {
  return frame?.call.chain.some(({ policy }) => policy.usesSpec) ?? false;
}

function wasAnsweredBy({ by }: MadeRead, definition: Definition | null): boolean {
  return by?.kind === definition?.kind && by?.place === definition?.place;
}

/** One task's reads, judged in the order in which they were made. */
class Judge {
  readonly judgement: Judgement = { reads: [], differences: [], leftovers: [] };
  readonly #task: View;
  /** For each read so far, the context of the templates in its value. */
  readonly #inside: Context[] = [];

  constructor(readonly reading: Reading) {
    this.#task = taskView(reading);
  }

  /** Returns what the value's templates have read at the call, if it is an argument that was evaluated there. */
  add(read: MadeRead): Read[] {
    const { reading } = this;
    const task = this.#task;
    const outer = this.#inside[read.via ?? -1] ?? { ours: task, stock: task, path: [], isKnownEqual: false };
    const context = contextOf(reading, read, outer, task);
    const parts = read.lists ? [] : partsOf(context.ours.find(read.name, "scope"));
    const winner = firstOf(parts);

    const predicted = winner?.definition ?? null;
    const isWrong = contradicts(read, predicted) && !isUnderSignature(reading.point.frame);
    // A plugin may give a template names of its own, as `template_vars` does, and scope cannot change those.
    const isGivenByPlugin = (isWrong && !predicted) || read.by?.kind === "unknown";

    let isKnownEqual = context.isKnownEqual;
    if (read.lists) {
      for (const each of listedReads(read, reading)) {
        this.#compare(each, partsOf(context.ours.find(each.name, "scope")), context);
      }
    } else if (!isGivenByPlugin || read.name.startsWith("ansible_")) {
      isKnownEqual = this.#compare(read, parts, context);
    }

    const merged = parts.slice(1).map(({ definition }) => definition);
    this.judgement.reads.push({ ...read, by: isWrong ? UNKNOWN : predicted, merged });

    const inner = { ...context, path: [...context.path, read.name], isKnownEqual };
    this.#inside.push({ ...inner, ours: viewInside(reading, winner, inner, task) });
    if (context.path.includes(read.name)) return [];
    return evaluatedArgument(reading, winner)?.[1].reads ?? [];
  }

  /** Notes a difference if there is one. Returns whether another definition is known to give the same result. */
  #compare(read: MadeRead, ourParts: Found[], context: Context): boolean {
    const { name } = read;
    if (context.isKnownEqual) return true;
    // A value that reads its own name fails on stock, so there is nothing to restore.
    if (context.path.includes(name)) return false;
    const ours = ourParts.map(({ definition }) => definition);
    const onStock = partsOf(context.stock.find(name, "stock")).map(({ definition }) => definition);
    const [ourWinner = null] = ours;
    const [stockWinner = null] = onStock;

    if (isSame(ourWinner, stockWinner)) {
      const unmerged = onStock.find((part) => !ours.some((each) => isSame(each, part)));
      if (unmerged && !read.onlyTested) this.#note(read, null, unmerged, context, { isMerged: true });
      return false;
    }
    const isReplayed = read.by !== undefined;
    const ourSide: Side = {
      ...{ definition: ourWinner, view: context.ours, world: "scope" },
      wasRead: !isReplayed || wasAnsweredBy(read, ourWinner),
    };
    const stockSide: Side = {
      ...{ definition: stockWinner, view: context.stock, world: "stock" },
      wasRead: isReplayed && wasAnsweredBy(read, stockWinner),
    };
    const host = read.host === undefined ? this.reading.point.host : this.reading.otherHost(read.host).facts;
    // Only the winner's fingerprint is known, and that says nothing of a merged value.
    const isComparable = read.onlyTested || onStock.length <= 1;
    if (isComparable && giveSameResult(read, ourSide, stockSide, host)) return true;
    this.#note(read, ourWinner, stockWinner, context);
    return false;
  }

  #note(read: Read, ours: Definition | null, stock: Definition | null, context: Context, { isMerged = false } = {}) {
    // What a role has set on another host is no leftover of this one.
    const isOwnHost = read.host === undefined || this.reading.otherHost(read.host).facts === this.reading.point.host;
    if (isOwnHost && isLeftover(read.name, stock, context.ours)) return void this.judgement.leftovers.push(read.name);
    const difference = diagnose(read.name, ours, stock, context.ours);
    if (difference) this.judgement.differences.push({ ...difference, isMerged });
  }
}

export function judge(reading: Reading, made: readonly MadeRead[]): Judgement {
  const task = new Judge(reading);
  const reads = [...made];
  // The list grows with the reads of arguments.
  for (const [index, read] of reads.entries()) {
    const start = reads.length;
    for (const each of task.add(read)) reads.push({ ...each, via: each.via === undefined ? index : start + each.via });
  }
  return task.judgement;
}
