/**
 * The variables that a template sees. Most see those of the running task. But the arguments and the `when` of an eager
 * call, and the keywords that its tasks inherit, see those of the place where they are written.
 */
import type { Call } from "../scope/call.ts";
import { type Argument, type Definition, type Frame, isPassed } from "../scope/frame.ts";
import { stockSlot } from "../scope/overlay.ts";
import type { CalledRole } from "./diagnosis.ts";
import { firstOf, type Found as FoundAtPoint, inOwnRole, lookUp, type Point, type World } from "./lookup.ts";

export interface Found extends FoundAtPoint {
  /** The view in which its templates are evaluated, if that is not the one that was asked. */
  evaluatedIn?: View;
}

/** A set of variables in which names can be looked up. */
export interface View {
  /** The definitions of the name, the one that wins first. */
  find(name: string, world: World): Iterable<Found>;
  /** The frame whose variables these are. */
  frame: Frame | null;
  /** Set if they are the variables at a call and not the task's, with the role whose scope is the reason for that. */
  atCall?: { becauseOf: CalledRole; isWhen: boolean };
}

export function winnerIn(view: View, name: string, world: World): Definition | null {
  return firstOf(view.find(name, world))?.definition ?? null;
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

/** A view of the variables at the call of `callee`. */
function viewAtCall({ call, parent }: Frame, find: View["find"], { isWhen = false } = {}): View {
  // A plain call is eager only because its caller is scoped.
  const becauseOf = call.eagerBecauseOf;
  return { find, frame: parent, atCall: { becauseOf, isWhen } };
}

/** The point in the caller at which `callee` was called, with the facts as they are now. */
function outside(point: Point, callee: Frame): Point {
  return { ...point, frame: callee.parent, sources: callee.call.around, outside: callee, before: undefined };
}

/** The same point, with the facts as they were when the call began. */
function beforeCall(point: Point, callee: Frame): Point {
  return { ...outside(point, callee), before: callee.serial };
}

function argumentOf(callee: Frame, name: string): Found[] {
  const definition = callee.arguments.get(name);
  if (!definition || !isPassed(definition)) return [];
  return [{ definition, layer: { slot: "params", part: "vars", depth: callee.call.depth } }];
}

function* ownRole(call: Call, name: string): Generator<Found, void> {
  for (const definition of inOwnRole(call, name)) yield { definition };
}

/** For a name that is missing at the call. The reader's value is used, and its templates still see the reader's. */
function* fromReader(reader: View, name: string, world: World): Generator<Found, void> {
  for (const found of reader.find(name, world)) yield { evaluatedIn: reader, ...found };
}

/** For what is written around the call of `callee`, such as the `environment` of a block that holds it. */
export function aroundCall(point: Point, callee: Frame, reader: View): View {
  const find = (name: string, world: World) =>
    firstWithAny(lookUp(name, outside(point, callee), world), fromReader(reader, name, world));
  return viewAtCall(callee, find);
}

/** Whether a default or var of the called role outranks what the caller has, as it would on stock Ansible. */
function ownRoleWins(own: Found | null, outer: Found | null): boolean {
  if (!own || !outer) return false;
  if (outer.definition.kind === "role defaults") return true;
  return own.definition.kind === "role vars" && (outer.layer?.slot ?? "role_vars") === "role_vars";
}

/** On stock Ansible every argument outranks a fact, apart from the `vars` of a static call. */
function argumentOutranksFacts(callee: Frame, name: string): boolean {
  const argument = callee.arguments.get(name);
  if (!argument || !isPassed(argument)) return false;
  return argument.via !== "vars" || stockSlot(callee.call) === "params";
}

/** For a keyword on the call itself, where the call's `vars` and its role's variables have their stock ranks. */
export function onCall(point: Point, callee: Frame, reader: View): View {
  const find = (name: string, world: World) => {
    const outer = [...lookUp(name, outside(point, callee), world)];
    const winner = outer[0]?.definition;
    const factWins = winner?.write !== undefined && !argumentOutranksFacts(callee, name);
    if (winner?.kind === "extra vars" || factWins) return outer;
    const own = [...ownRole(callee.call, name)];
    const ofRoles = ownRoleWins(firstOf(own), firstOf(outer)) ? own : outer;
    return firstWithAny(argumentOf(callee, name), ofRoles, fromReader(reader, name, world));
  };
  return viewAtCall(callee, find);
}

/** For the `when` of a static call, which is decided as the call begins and asks the caller first. */
export function inCondition(point: Point, callee: Frame): View {
  const caller = beforeCall(point, callee);
  const find = (name: string, world: World) =>
    firstWithAny(lookUp(name, caller, world), argumentOf(callee, name), ownRole(callee.call, name));
  return viewAtCall(callee, find, { isWhen: true });
}

/**
 * For the templates in an argument of an eager call. They see the other arguments, then the caller, then the reader.
 * `evaluating` has the names whose values are being evaluated. Such a name means the caller's value:
 *
 *     vars: {n: "{{ n - 1 }}"}
 */
export function inArgument(point: Point, callee: Frame, argument: Argument, evaluating: string[], reader: View): View {
  // An argument that stayed a template reads the facts as they are now, and any other has read them as they were.
  const isLazy = argument.state === "lazy" || argument.state === "failed";
  const caller = isLazy ? outside(point, callee) : beforeCall(point, callee);
  const find = (name: string, world: World) => {
    const outer = [...lookUp(name, caller, world)];
    if (evaluating.includes(name)) return outer;
    // The members of `input` cannot be read by other arguments.
    const seesSibling = callee.arguments.get(name)?.via !== "input" && outer[0]?.definition.kind !== "extra vars";
    const sibling = seesSibling ? argumentOf(callee, name) : [];
    const seesReader = !argument.forgiving || callee.call.defines(name);
    const ofReader = seesReader ? fromReader(reader, name, world) : [];
    return firstWithAny(sibling, outer, ofReader);
  };
  return viewAtCall(callee, find);
}

/** For a default or var that a private role lends. Its templates may read others that the role does not lend. */
export function withLender(lender: Call, reader: View): View {
  const find = (name: string, world: World) =>
    firstWithAny(reader.find(name, world), world === "scope" ? ownRole(lender, name) : []);
  return { ...reader, find };
}
