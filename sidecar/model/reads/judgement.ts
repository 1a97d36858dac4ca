/** Finds what answered each read of a task, and compares that with what would have on stock Ansible. */
import type { Read } from "../../protocol/mod.ts";
import type { Definition, Frame } from "../scope/frame.ts";
import type { HostFacts } from "../scope/host.ts";
import type { Answer } from "../../trace/events.ts";
import { contradicts, giveSameResult, isSame, partsOf, type Side } from "./comparison.ts";
import { diagnose, type Difference, isLeftover } from "./diagnosis.ts";
import { firstOf, namesOnStock } from "./lookup.ts";
import { type Context, type ReadingTask, TaskViews } from "./read_context.ts";
import type { Found } from "./views.ts";

/** A read from the shim or from a trace. One from a trace has what answered it in that run, under that run's scope. */
export type MadeRead = Read & { by?: Answer | null };

export interface AnsweredRead extends Read {
  /** Null if the name is undefined. */
  by: Definition | null;
  /** The mappings that Ansible has merged beneath it. */
  merged: Definition[];
}

export interface Judgement {
  /** The task's reads, followed by those that the arguments which it read have made at their calls. */
  reads: AnsweredRead[];
  differences: Difference[];
  /** The names for which stock Ansible would have read another value, left by an earlier call of the same role. */
  leftovers: string[];
}

/** Stands for the answer where the task is known to have got another value than the sidecar predicts. */
const UNKNOWN: Definition = { kind: "unknown", call: null, place: "" };

function compilePattern(pattern: string): RegExp {
  try {
    return new RegExp(pattern);
  } catch {
    // Python has some syntax that JavaScript lacks, and such a pattern may match any name.
    return /^/;
  }
}

/** A signature converts values, so there the task gets another value than the one that is written. */
function isUnderSignature(frame: Frame | null): boolean {
  return frame?.call.chain.some(({ policy }) => policy.usesSpec) ?? false;
}

function wasAnsweredBy({ by }: MadeRead, definition: Definition | null): boolean {
  return by?.kind === definition?.kind && by?.place === definition?.place;
}

/** Builds the judgement of one task, from its reads in the order in which they were made. */
class Judge {
  readonly judgement: Judgement = { reads: [], differences: [], leftovers: [] };
  readonly #views: TaskViews;
  /** For each read so far, the context of the templates in its value. */
  readonly #contextInside: Context[] = [];

  constructor(readonly task: ReadingTask) {
    this.#views = new TaskViews(task);
  }

  /** Judges one read. If an argument answers it, returns the reads that this argument has made at its call. */
  add(read: MadeRead): Read[] {
    const outer = read.via === undefined ? undefined : this.#contextInside[read.via];
    const context = this.#views.contextOf(read, outer);
    const parts = read.lists ? [] : partsOf(context.ours.find(read.name, "scope"));
    const winner = firstOf(parts);

    const predicted = winner?.definition ?? null;
    const isWrong = contradicts(read, predicted) && !isUnderSignature(this.task.point.frame);
    // A plugin may give a template names of its own, as `template_vars` does, and scope cannot change those.
    const isGivenByPlugin = (isWrong && !predicted) || read.by?.kind === "unknown";

    let isKnownEqual = context.isKnownEqual;
    if (read.lists) {
      this.#compareListing(read, context);
    } else if (!isGivenByPlugin || read.name.startsWith("ansible_")) {
      isKnownEqual = this.#compare(read, parts, context);
    }

    const merged = parts.slice(1).map(({ definition }) => definition);
    this.judgement.reads.push({ ...read, by: isWrong ? UNKNOWN : predicted, merged });

    const inner = { ...context, evaluating: [...context.evaluating, read.name], isKnownEqual };
    this.#contextInside.push({ ...inner, ours: this.#views.insideValue(winner, inner) });
    if (context.evaluating.includes(read.name)) return [];
    return this.#views.evaluatedArgument(winner)?.argument.reads ?? [];
  }

  /** The host whose variable was read. */
  #hostOf({ host }: Read): HostFacts {
    return host === undefined ? this.task.point.host : this.task.otherHost(host).facts;
  }

  /** A listing, as by the lookup `varnames`, counts as a read of each name that stock Ansible would have listed. */
  #compareListing(listing: Read, context: Context): void {
    const pattern = compilePattern(listing.name);
    for (const name of namesOnStock({ ...this.task.point, host: this.#hostOf(listing) })) {
      if (!pattern.test(name)) continue;
      const read = { name, host: listing.host, onlyTested: !listing.withValues };
      this.#compare(read, partsOf(context.ours.find(name, "scope")), context);
    }
  }

  /** Notes a difference if there is one. Returns whether another definition is known to give the same result. */
  #compare(read: MadeRead, ourParts: Found[], context: Context): boolean {
    const { name } = read;
    if (context.isKnownEqual) return true;
    // A value that reads its own name fails on stock, so there is nothing to restore.
    if (context.evaluating.includes(name)) return false;
    const ours = ourParts.map(({ definition }) => definition);
    const onStock = partsOf(context.stock.find(name, "stock")).map(({ definition }) => definition);
    const ourWinner = firstOf(ours);
    const stockWinner = firstOf(onStock);

    if (isSame(ourWinner, stockWinner)) {
      // Under `hash_behaviour = merge`, scope may still hide a mapping that Ansible would merge beneath the winner.
      const unmerged = onStock.find((part) => !ours.some((each) => isSame(each, part)));
      if (unmerged && !read.onlyTested) this.#note(read, null, unmerged, context, { isMerged: true });
      return false;
    }
    const isReplayed = read.by !== undefined;
    const ourSide: Side = {
      definition: ourWinner,
      view: context.ours,
      world: "scope",
      wasRead: !isReplayed || wasAnsweredBy(read, ourWinner),
    };
    const stockSide: Side = {
      definition: stockWinner,
      view: context.stock,
      world: "stock",
      wasRead: isReplayed && wasAnsweredBy(read, stockWinner),
    };
    // Only the winner's fingerprint is known, and that says nothing of a merged value.
    const isComparable = read.onlyTested || onStock.length <= 1;
    if (isComparable && giveSameResult(read, ourSide, stockSide, this.#hostOf(read))) return true;
    this.#note(read, ourWinner, stockWinner, context);
    return false;
  }

  #note(read: Read, ours: Definition | null, stock: Definition | null, context: Context, { isMerged = false } = {}) {
    // What a role has set on another host is no leftover of this one.
    const isOwnHost = this.#hostOf(read) === this.task.point.host;
    if (isOwnHost && isLeftover(read.name, stock, context.ours)) {
      this.judgement.leftovers.push(read.name);
      return;
    }
    const difference = diagnose(read.name, ours, stock, context.ours);
    if (difference) this.judgement.differences.push({ ...difference, isMerged });
  }
}

export function judgeReads(task: ReadingTask, made: readonly MadeRead[]): Judgement {
  const judge = new Judge(task);
  const reads = [...made];
  // A task that reads an argument depends on what that has read, so those reads join the list and get their turn.
  for (const [index, read] of reads.entries()) {
    const offset = reads.length;
    for (const ofArgument of judge.add(read)) {
      const via = ofArgument.via === undefined ? index : offset + ofArgument.via;
      reads.push({ ...ofArgument, via });
    }
  }
  return judge.judgement;
}
