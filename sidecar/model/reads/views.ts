/** The variables that a template sees: those of the task, or those of the place where it is written. */
import type { Call } from "../scope/call.ts";
import type { Argument, Frame } from "../scope/frame.ts";
import { stockSlot } from "../scope/overlay.ts";
import type { Party } from "./diagnosis.ts";
import { firstOf, type Found as FoundAtPoint, inOwnRole, lookUp, type Point, type World } from "./lookup.ts";

export interface Found extends FoundAtPoint {
  /** The view in which its templates are evaluated, if that is not the one that was asked. */
  meaning?: View;
}

export interface View {
  /** The definitions of the name, the one that wins first. */
  find(name: string, world: World): Iterable<Found>;
  /** The frame whose variables these are. */
  frame: Frame | null;
  /** Set where they are not the task's, with the call that has moved the evaluation away from it. */
  moved?: { by: Party; isWhen: boolean };
}

export function viewAt(point: Point): View {
  return { find: (name, world) => lookUp(name, point, world), frame: point.frame };
}

/** The first of the groups that has any definition. A later group only fills a gap, and is never merged in. */
export function* firstWithAny(...groups: Iterable<Found>[]): Generator<Found, void> {
  for (const group of groups) {
    let hasAny = false;
    for (const found of group) {
      hasAny = true;
      yield found;
    }
    if (hasAny) return;
  }
}

/** The call whose scope makes this one eager. A plain call is eager only because its caller is scoped. */
function eagerBecauseOf({ call }: Frame): Call {
  return call.scoped ? call : call.parent ?? call;
}

function outside(point: Point, callee: Frame, before?: number): Point {
  return { ...point, frame: callee.parent, sources: callee.call.around, outside: callee, before };
}

function argumentOf(callee: Frame, name: string): Found[] {
  const definition = callee.arguments.get(name);
  if (!definition || definition.state === "omitted" || definition.state === "undefined") return [];
  return [{ definition, layer: { slot: "params", part: "vars", depth: callee.call.depth } }];
}

function* ownRole(call: Call, name: string): Generator<Found, void> {
  for (const definition of inOwnRole(call, name)) yield { definition };
}

/** A value that fills a gap keeps the meaning that it has for the reader. */
function* fromReader(reader: View, name: string, world: World): Generator<Found, void> {
  for (const found of reader.find(name, world)) yield { meaning: reader, ...found };
}

/** For what is written around the call of `callee`. The reader fills the gaps. */
export function aroundCall(point: Point, callee: Frame, reader: View): View {
  return {
    find: (name, world) => firstWithAny(lookUp(name, outside(point, callee), world), fromReader(reader, name, world)),
    frame: callee.parent,
    moved: { by: eagerBecauseOf(callee), isWhen: false },
  };
}

/** Whether a default or var of the called role outranks what the caller has, as it would on stock Ansible. */
function ownRoleWins(own: Found | null, outer: Found | null): boolean {
  if (!own || !outer) return false;
  if (outer.definition.kind === "role defaults") return true;
  return own.definition.kind === "role vars" && (outer.layer?.slot ?? "role_vars") === "role_vars";
}

/** For a keyword on the call itself: the call's `vars` and its role's variables have their stock ranks. */
export function onCall(point: Point, callee: Frame, reader: View): View {
  const find = (name: string, world: World) => {
    const outer = [...lookUp(name, outside(point, callee), world)];
    const winner = outer[0]?.definition;
    const argument = argumentOf(callee, name);
    const ranksAboveFacts = stockSlot(callee.call) === "params" || callee.arguments.get(name)?.via !== "vars";
    const factWins = winner?.write !== undefined && !(argument.length > 0 && ranksAboveFacts);
    if (winner?.kind === "extra vars" || factWins) return outer;
    const own = [...ownRole(callee.call, name)];
    const ofRoles = ownRoleWins(firstOf(own), firstOf(outer)) ? own : outer;
    return firstWithAny(argument, ofRoles, fromReader(reader, name, world));
  };
  return { ...aroundCall(point, callee, reader), find };
}

/** For the `when` of a static call, which is decided as the call begins. */
export function inCondition(point: Point, callee: Frame): View {
  const atCall = outside(point, callee, callee.serial);
  return {
    find: (name, world) =>
      firstWithAny(lookUp(name, atCall, world), argumentOf(callee, name), ownRole(callee.call, name)),
    frame: callee.parent,
    moved: { by: eagerBecauseOf(callee), isWhen: true },
  };
}

/** For the templates in an argument of an eager call. `path` holds the names being read, which are on a cycle. */
export function inArgument(point: Point, callee: Frame, argument: Argument, path: string[], reader: View): View {
  // An argument that stayed lazy reads the facts as they are now, and any other has read them as they were.
  const isLazy = argument.state === "lazy" || argument.state === "failed";
  const caller = outside(point, callee, isLazy ? undefined : callee.serial);
  const find = (name: string, world: World) => {
    const outer = [...lookUp(name, caller, world)];
    const isOnCycle = path.includes(name);
    const isSibling = !isOnCycle && callee.arguments.get(name)?.via !== "input";
    const sibling = isSibling && outer[0]?.definition.kind !== "extra vars" ? argumentOf(callee, name) : [];
    const readerFillsGap = !isOnCycle && (!argument.forgiving || callee.call.defines(name));
    return firstWithAny(sibling, outer, readerFillsGap ? fromReader(reader, name, world) : []);
  };
  return { find, frame: callee.parent, moved: { by: eagerBecauseOf(callee), isWhen: false } };
}

/** For a default that a private role has made public. Its role fills the gaps. */
export function withLender(lender: Call, reader: View): View {
  const find = (name: string, world: World) =>
    firstWithAny(reader.find(name, world), world === "scope" ? ownRole(lender, name) : []);
  return { ...reader, find };
}
