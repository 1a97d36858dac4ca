/** Watches one walk of a playbook, and tells the guess of each place where scope would differ from stock Ansible. */
import { cureFor, type Difference } from "../../../model/reads/diagnosis.ts";
import type { Call } from "../../../model/scope/call.ts";
import { landingOf } from "../../../model/scope/landing.ts";
import { isProvided } from "../../../names/ansible_names.ts";
import { type Definition, type Gap, hasFixedPart, type Read } from "../../../names/entities.ts";
import { wildcard } from "../../../names/link/disk.ts";
import type { Role } from "../../../names/link/role.ts";
import type { Task } from "../../../names/parse/tasks.ts";
import type { Context } from "../../../names/resolve/context.ts";
import type { Observer, Sighting } from "../../../names/resolve/observer.ts";
import { type Candidate, placeOf, type RunModel } from "../../../names/resolve/run_model.ts";
import { quote } from "../../../text/printable.ts";
import { nearby } from "../../../text/wording.ts";
import type { Guess } from "../guess.ts";
import type { Doubt, Party } from "../plan.ts";
import { PlayChanges } from "./changes.ts";
import { differenceOfMove, type Outcome, outcomesOf } from "./comparison.ts";
import { adviceFor, describeGap } from "./gaps.ts";

const ROLE_MAGIC = ["role_path", "role_name", "ansible_role_name"];
/** Scope gives these names a meaning of its own. */
const RESERVED = ["local", "input"];

/** What is known besides the text. */
export interface Knowledge {
  /** Whether a recorded run has made the task at this place, so that the trace shows what it reads and sets. */
  isRecorded(place: string): boolean;
  /** For a definition that outranks a value of the inventory or the play by mistake: that value. */
  outranked: Map<Definition, Definition>;
}

function partyAt({ frame, task, play }: Context): Party {
  const at = task ?? play;
  return { role: frame?.call.roleCall?.name ?? null, place: at ? placeOf(at) : "" };
}

export class TextObserver implements Observer {
  readonly #changes: PlayChanges;
  /** Another host may be further on in the play, so its variables are judged again at the end. */
  #ofOtherHosts: Sighting[] = [];
  /** The globs of the facts that tasks have set by a computed name. */
  readonly #computed: { glob: string; fits: RegExp; context: Context }[] = [];

  constructor(readonly model: RunModel, readonly guess: Guess, readonly knowledge: Knowledge) {
    this.#changes = new PlayChanges((change, decider) => guess.noteChange(change, decider));
  }

  read(sighting: Sighting): void {
    const { read: { name }, context, move, isOfHost } = sighting;
    if (move && ROLE_MAGIC.includes(name) && move.outside.caller.frame) {
      const { decider, cause } = differenceOfMove(name, null, move);
      const why = `The call passes on a value that reads ${quote(name)}, at ${nearby(placeOf(sighting.read))}. Stock ` +
        "Ansible takes that from the called role, and scope would take it from the caller. Write the value out.";
      this.guess.obstruct(decider, { ...partyAt(context), name, cause, why });
    }
    if (isOfHost) this.#ofOtherHosts.push(sighting);
    else this.#judge(sighting);
    this.#readOfComputed(sighting);
  }

  #judge(sighting: Sighting): void {
    const { context, pattern } = sighting;
    const outcomes = outcomesOf(sighting, this.model);
    for (const { stock, difference } of outcomes) {
      this.#checkRegister(stock, sighting);
      this.#checkOmitted(stock, sighting);
      const { kind, call } = stock.found.definition;
      const isOfCall = call !== null && !["role defaults", "role vars"].includes(kind);
      if (context.isHandler && isOfCall && !stock.context?.isHandler && context.task) {
        if (!context.task.loopVariables.includes(stock.definition)) this.#changes.noteVarying(context.task);
      }
      const owner = call?.roleCall;
      const doubt = owner && this.#doubtAbout(stock, sighting, outcomes);
      if (owner && (doubt || owner.path !== context.frame?.call.roleCall?.path)) {
        this.guess.noteUse(owner, stock.definition.name, doubt ?? undefined);
      }
      // A name in doubt gets a line of its own, for its comment.
      const glob = doubt ? undefined : pattern;
      if (difference) this.guess.meet(difference, partyAt(context), { isFromText: true, glob });
    }
  }

  #doubtAbout({ definition, context: written }: Candidate, sighting: Sighting, all: Outcome[]): Doubt | undefined {
    const { context, isOfHost } = sighting;
    const loser = this.knowledge.outranked.get(definition);
    if (loser) return { kind: "outranked", place: placeOf(loser) };
    const [writer, reader] = [written, context].map((each) => each?.frame?.call.roleCall);
    if (!writer || !reader || isOfHost || context.isHandler || writer.path !== reader.path) return undefined;
    const isEarlierCall = written!.run === context.run && !context.calls.some(({ frame }) => frame === written!.frame);
    const isSameEntry = writer.written.entryPoint === reader.written.entryPoint;
    // A call that sets the name in several branches most likely takes one of them each time.
    const setsItself = all.filter(({ stock }) => stock.context?.frame === context.frame).length > 1;
    return isEarlierCall && isSameEntry && !setsItself
      ? { kind: "carried-over", place: placeOf(definition) }
      : undefined;
  }

  /** On stock Ansible the tasks of a role that is switched off still register. A scoped one runs none of them. */
  #checkRegister({ definition, context: written }: Candidate, { read, context }: Sighting): void {
    if (definition.kind !== "register" || !written) return;
    for (const { frame, branch, canBeSwitchedOff } of written.calls) {
      const isLeft = canBeSwitchedOff && frame.call.eager && !written.includedIn.isWithin(branch);
      if (!isLeft || context.branch.isWithin(branch)) continue;
      const role = frame.call.eagerBecauseOf;
      const why =
        `If "when" switches ${quote(frame.call.name)} off, stock Ansible still registers ${quote(read.name)} ` +
        `at ${nearby(placeOf(definition))}. Under scope the skipped role would no longer leave that "register".`;
      this.guess.obstruct(role, { ...partyAt(context), name: read.name, cause: "skipped-register", why });
    }
  }

  /** An argument that gives `omit` hides the role's default on stock Ansible, and under scope lets it through. */
  #checkOmitted({ definition, found: { definition: { call } } }: Candidate, { read, context }: Sighting): void {
    if (definition.kind !== "argument" || !call?.eager) return;
    if (!definition.uses.reads.some(({ name }) => name === "omit")) return;
    if (this.model.find(read.name, context, "scope").every((each) => each.definition === definition)) return;
    const why = `The argument at ${nearby(placeOf(definition))} can give "omit". Stock Ansible then omits it, and ` +
      "under scope the role's default or another value would take its place.";
    const role = call.eagerBecauseOf;
    this.guess.obstruct(role, { ...partyAt(context), name: read.name, cause: "at-the-call", why });
  }

  #readOfComputed({ read: { name }, context, pattern }: Sighting): void {
    const reader = context.frame?.call ?? null;
    for (const { glob, fits, context: written } of this.#computed) {
      // Two globs can share a name if one of them starts as the other does.
      const overlaps = pattern !== undefined &&
        [[glob, pattern], [pattern, glob]].some(([a, b]) => a!.startsWith(b!.split("*")[0]!));
      if (written.frame === context.frame || !(overlaps || fits.test(name))) continue;
      const call = written.frame!.call;
      // The glob stands for its names here, so a list that has it lets it out.
      const keeper = landingOf(call, glob, "set_fact").home;
      const stock = { kind: "set_fact" as const, call, place: partyAt(written).place, write: 0, first: 0, keeper };
      const cure = cureFor(glob, null, stock, reader);
      const [decider] = cure?.roles ?? [];
      if (!decider) continue;
      this.guess.meet({ name: glob, cause: "hidden", stock, decider, cure }, partyAt(context), { isFromText: true });
    }
  }

  /** The variable that would switch the place on, if nothing in the project sets it. */
  #missingSwitch(context: Context): string | undefined {
    const isMissing = (name: string) =>
      !isProvided(name) && !context.run.facts.has(name) && this.model.find(name, context, "stock").length === 0;
    return context.guards.find(isMissing);
  }

  gap(gap: Gap, context: Context, read?: Read): void {
    const { kind, subject } = gap;
    if (kind === "computed definition" && !context.frame) return;
    if (kind.startsWith("computed") && hasFixedPart(subject) && !gap.isAnywhere && !gap.setsAnything) {
      const fits = wildcard(subject);
      if (kind === "computed definition") this.#computed.push({ glob: subject, fits, context });
      if (read) this.#readOfComputed({ read, context, pattern: subject, isOfHost: false });
      return;
    }
    const { place } = partyAt(context);
    const start = describeGap(gap, context.task ? "This task" : "This play");
    const readsAnything = gap.isAnywhere || kind === "computed read";
    const setsAnything = gap.isAnywhere || gap.setsAnything || kind === "computed definition";
    const missingSwitch = this.#missingSwitch(context);
    if (!readsAnything && !setsAnything) {
      this.guess.noteCaveat(
        place,
        `${start}, so that part was not judged.`,
        kind === "missing role" ? subject : undefined,
      );
    } else if (missingSwitch) {
      const text = `${start}. It runs only if you set ${quote(missingSwitch)}, and such a run was not judged.`;
      this.guess.noteCaveat(place, text);
    } else if (context.task && this.knowledge.isRecorded(place)) {
      this.guess.noteCaveat(place, `${start}. Only the names that the recorded runs had there were judged.`);
    } else {
      const why = `${describeGap(gap, `The task at ${nearby(place)}`)}, and that could reach this role's names. ${
        adviceFor(gap)
      }`;
      const reached = [
        ...readsAnything ? this.#hidingFrom(context, gap, read) : [],
        ...setsAnything ? this.#keeping(context) : [],
      ];
      for (const role of reached) this.guess.obstruct(role, { ...partyAt(context), name: "*", cause: "gap", why });
    }
  }

  /** The calls that would keep a fact that is set there. */
  #keeping({ frame }: Context): Call[] {
    const { home } = landingOf(frame?.call ?? null, "*", "set_fact");
    return home ? [home] : [];
  }

  /** The roles whose scope would change some name for a task at that place. */
  #hidingFrom(context: Context, { place }: Gap, computed?: Read): Difference["decider"][] {
    const isOfHost = computed?.via === "hostvars";
    return [...this.model.namesAt(context)].flatMap((name) => {
      const read: Read = { name, place, via: "lookup", isGuarded: true, isConditional: true, isDemanded: false };
      return outcomesOf({ read, context, isOfHost }, this.model)
        .flatMap(({ difference }) => difference?.decider ?? []);
    });
  }

  reliesOn(definition: Definition, read: Read): void {
    const text = `The names that are read here were taken from ${quote(definition.name)} as the ` +
      "project sets it. Others that you put there were not judged.";
    this.guess.noteCaveat(placeOf(read), text);
  }

  enter(task: Task, role: Role, context: Context): void {
    const { call } = context.frame!;
    this.guess.noteCall(call);
    this.#changes.enter(task, role, context);
    const party = partyAt(context.calls.at(-1)!.caller);
    const names = [...call.defaults, ...call.roleVars].flatMap((source) => [...source.names.keys()]);
    // Ansible reads these for the connection of every task, whichever role it belongs to.
    const isLent = context.calls.every(({ frame }) =>
      ["role", "dependency", "import"].includes(frame.call.written.kind)
    );
    for (const name of isLent ? names.filter((each) => each.startsWith("ansible_") && !call.lends(each)) : []) {
      const stock = { kind: "role defaults" as const, call, place: "" };
      const cure = { key: "public" as const, roles: [call] };
      this.guess.meet({ name, cause: "hidden", stock, decider: call, cure }, party, { isFromText: true });
    }
    const passed = call.written.arguments.map(({ name }) => name);
    const reserved = RESERVED.find((name) => passed.includes(name) || (name === "local" && names.includes(name)));
    if (reserved && call.scoped && !call.isFunction) {
      const why = `It has a variable named ${quote(reserved)}, to which scope gives a meaning of its own. Rename it.`;
      this.guess.obstruct(call, { ...party, name: reserved, cause: "at-the-call", why });
    }
  }

  endPlay(): void {
    for (const sighting of this.#ofOtherHosts.splice(0)) this.#judge(sighting);
    this.#changes.endPlay();
  }
}
