/** Chooses the view for each read of a task: the task's own, another host's, or that of a call around the task. */
import type { Read } from "../../protocol/mod.ts";
import type { Argument, Frame } from "../scope/frame.ts";
import { overlayOf } from "../scope/overlay.ts";
import type { CalledRole } from "./diagnosis.ts";
import { lookUp, lookUpOnHost, type OtherHost, type Point, type World } from "./lookup.ts";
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

/** The task that has made the reads, on one host. */
export interface ReadingTask {
  point: Point;
  /** The role that the task calls, if it calls one. */
  callee: CalledRole | null;
  /** For a handler, the frame of the task file that has notified it. */
  notifyingFile: Frame | null;
  otherHost(name: string): OtherHost;
}

/** Where a template is evaluated. */
export interface Context {
  /** What it sees under scope. */
  ours: View;
  /** What it would see on stock Ansible. */
  stock: View;
  /** The names whose values are being evaluated, outermost first. The template is in the value of the last. */
  evaluating: string[];
  /** That value is known to come out as on stock, so it does not matter what its templates read. */
  isKnownEqual: boolean;
}

/** A handler sees the variables of the task file that has notified it before its own. */
function withNotifyingFile(own: View, ofNotifyingFile: View): View {
  function* inTaskFiles(name: string, world: World): Generator<Found> {
    for (const found of ofNotifyingFile.find(name, world)) {
      if (!found.definition.call?.isFile) return;
      yield found;
    }
  }
  return { ...own, find: (name, world) => firstWithAny(inTaskFiles(name, world), own.find(name, world)) };
}

function ownView({ point, notifyingFile }: ReadingTask): View {
  if (!notifyingFile) return viewAt(point);
  return withNotifyingFile(viewAt(point), viewAt({ ...point, frame: notifyingFile, sources: [] }));
}

/** The views that one task's templates can be evaluated in. */
export class TaskViews {
  readonly #own: View;

  constructor(readonly task: ReadingTask) {
    this.#own = ownView(task);
  }

  /** The context of one read. `outer` is that of the value whose template has made it, if the task itself has not. */
  contextOf(read: Read, outer: Context | undefined): Context {
    const context = outer ?? { ours: this.#own, stock: this.#own, evaluating: [], isKnownEqual: false };
    if (read.host !== undefined) {
      const view = this.#throughHostvars(read.host);
      return { ...context, ours: view, stock: view };
    }
    if (read.whileLoading) {
      const withoutFacts = viewAt({ ...this.task.point, before: 0 });
      return { ...context, ours: withoutFacts, stock: withoutFacts };
    }
    if (read.keyword) return { ...context, ours: this.#ofKeyword(read.keyword) };
    return context;
  }

  #throughHostvars(host: string): View {
    const { point, notifyingFile, otherHost } = this.task;
    const other = otherHost(host);
    const from = (frame: Frame | null): View => ({
      frame,
      find: (name, world) => lookUpOnHost(name, other, frame, world),
    });
    if (!notifyingFile) return from(point.frame);
    return withNotifyingFile(from(point.frame), from(notifyingFile));
  }

  /** For a keyword that is written `depth` calls down from the play. */
  #ofKeyword(keyword: NonNullable<Read["keyword"]>): View {
    const { point } = this.task;
    const { frame } = point;
    if (!frame || keyword.depth >= frame.call.depth) {
      return keyword.isWhen ? this.#ofIncludeCondition({ isEager: keyword.onCall }) : this.#own;
    }
    const eagerDepth = overlayOf(frame.call).evaluationDepths[keyword.depth];
    const callee = eagerDepth ? frame.at(eagerDepth) : null;
    if (!callee) return this.#own;
    if (keyword.isWhen) return inCondition(point, callee);
    if (keyword.onCall && eagerDepth === keyword.depth + 1) return onCall(point, callee, this.#own);
    return aroundCall(point, callee, this.#own);
  }

  /** The `when` of an `include_role` that makes an eager call reads the caller before the task's own `vars`. */
  #ofIncludeCondition({ isEager }: { isEager: boolean }): View {
    const { point, callee } = this.task;
    const scopedCallee = callee?.policy.level === "plain" ? null : callee;
    const scopedCaller = point.frame?.call.scoped ? point.frame.call : null;
    const becauseOf = scopedCallee ?? scopedCaller;
    const hasOwnVars = point.sources.at(-1)?.kind === "include params";
    if (!hasOwnVars || !(becauseOf || isEager)) return this.#own;
    const caller = { ...point, sources: point.sources.slice(0, -1) };
    return {
      find: (name, world) => firstWithAny(lookUp(name, caller, world), this.#own.find(name, world)),
      frame: point.frame,
      atCall: becauseOf ? { becauseOf, isWhen: true } : undefined,
    };
  }

  /** The argument and its frame, if `found` is an argument that was evaluated at its call. */
  evaluatedArgument(found: Found | null): { frame: Frame; argument: Argument } | null {
    if (found?.definition.kind !== "argument") return null;
    const argument = found.definition as Argument;
    if (!argument.call?.eager) return null;
    const { point, notifyingFile } = this.task;
    const reader = argument.call.isFile && notifyingFile ? notifyingFile : point.frame;
    const frame = reader?.at(argument.call.depth);
    return frame ? { frame, argument } : null;
  }

  /** The view that the templates in the value of `found` see under scope. */
  insideValue(found: Found | null, context: Context): View {
    if (!found) return context.ours;
    const { point } = this.task;
    const evaluated = this.evaluatedArgument(found);
    if (evaluated) return inArgument(point, evaluated.frame, evaluated.argument, context.evaluating, this.#own);

    const reader = found.evaluatedIn ?? context.ours;
    const eagerDepth = found.layer?.evaluatedAround;
    const callee = eagerDepth ? point.frame?.at(eagerDepth) : null;
    if (callee) return aroundCall(point, callee, reader);

    const owner = found.definition.call;
    return found.lent && owner?.lendsOnlyPublic ? withLender(owner, reader) : reader;
  }
}
