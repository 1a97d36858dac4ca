/** The variables that a template sees: those of the task, or those of the place where it is written. */
import type { Call } from "../scope/call.ts";
import type { Argument, Frame } from "../scope/frame.ts";
import { stockSlot } from "../scope/overlay.ts";
import { type Found as FoundAtPoint, inOwnRole, lookUp, type Point, type World } from "./lookup.ts";

export interface Found extends FoundAtPoint {
  /** The view in which its templates are evaluated, if that is not the one that was asked. */
  meaning?: View;
}

export interface View {
  find(name: string, world: World): Found | null;
  /** The frame whose variables these are. */
  frame: Frame | null;
  /** Set where they are not the task's, with the call that has moved the evaluation away from it. */
  moved?: { by: Pick<Call, "name" | "path" | "policy">; isWhen: boolean };
}

export function viewAt(point: Point): View {
  return { find: (name, world) => lookUp(name, point, world), frame: point.frame };
}

/** A plain call is eager only because its caller is scoped. */
function mover({ call }: Frame): Call {
  return call.scoped ? call : call.parent ?? call;
}

function outside(point: Point, callee: Frame, before?: number): Point {
  return { ...point, frame: callee.parent, sources: callee.call.around, outside: callee, before };
}

function argumentOf(callee: Frame, name: string): Found | null {
  const definition = callee.arguments.get(name);
  return definition ? { definition, layer: { slot: "params", part: "vars", depth: callee.call.depth } } : null;
}

function ownRole({ call }: Frame, name: string): Found | null {
  const definition = inOwnRole(call, name);
  return definition && { definition };
}

/** A value that fills a gap keeps the meaning that it has for the reader. */
function gapFilled(reader: View, name: string, world: World): Found | null {
  const found = reader.find(name, world);
  return found && { meaning: reader, ...found };
}

/** For what is written around the call of `callee`. The reader fills the gaps. */
export function aroundCall(point: Point, callee: Frame, reader: View): View {
  return {
    find: (name, world) => lookUp(name, outside(point, callee), world) ?? gapFilled(reader, name, world),
    frame: callee.parent,
    moved: { by: mover(callee), isWhen: false },
  };
}

/** For a keyword on the call itself: the call's `vars` and its role's variables have their stock ranks. */
export function onCall(point: Point, callee: Frame, reader: View): View {
  const around = aroundCall(point, callee, reader);
  const find = (name: string, world: World) => {
    const outer = lookUp(name, outside(point, callee), world);
    const kind = outer?.definition.kind;
    const argument = argumentOf(callee, name);
    const beatsFacts = stockSlot(callee.call) === "params" || callee.arguments.get(name)?.via !== "vars";
    const isFact = outer?.definition.write !== undefined;
    if (kind === "extra vars" || (isFact && !(argument && beatsFacts))) return outer;
    const own = ownRole(callee, name);
    const ownWins = outer && own && (kind === "role defaults" ||
      (own.definition.kind === "role vars" && (outer.layer?.slot ?? "role_vars") === "role_vars"));
    return argument ?? (ownWins ? own : outer) ?? gapFilled(reader, name, world);
  };
  return { ...around, find };
}

/** For the `when` of a static call, which is decided as the call begins. */
export function inCondition(point: Point, callee: Frame): View {
  return {
    find: (name, world) =>
      lookUp(name, outside(point, callee, callee.serial), world) ?? argumentOf(callee, name) ?? ownRole(callee, name),
    frame: callee.parent,
    moved: { by: mover(callee), isWhen: true },
  };
}

/** For an argument that was evaluated as the call began. `path` holds the names being read, which are on a cycle. */
export function inArgument(point: Point, callee: Frame, argument: Argument, path: string[], reader: View): View {
  const find = (name: string, world: World) => {
    const outer = lookUp(name, outside(point, callee, callee.serial), world);
    const isSibling = !path.includes(name) && callee.arguments.get(name)?.via !== "input";
    const sibling = isSibling && outer?.definition.kind !== "extra vars" ? argumentOf(callee, name) : null;
    const staysLazy = !argument.forgiving || callee.call.defines(name);
    return sibling ?? outer ?? (staysLazy && !path.includes(name) ? gapFilled(reader, name, world) : null);
  };
  return { find, frame: callee.parent, moved: { by: mover(callee), isWhen: false } };
}

/** For a default that a private role has made public. Its role fills the gaps. */
export function withLender(lender: Call, reader: View): View {
  const find = (name: string, world: World) => {
    const definition = world === "scope" ? inOwnRole(lender, name) : null;
    return reader.find(name, world) ?? (definition && { definition });
  };
  return { ...reader, find };
}
