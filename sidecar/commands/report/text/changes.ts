/** What will go otherwise than on stock Ansible once a role is private, although every task reads the same values. */
import { isComputed, type Uses } from "../../../names/entities.ts";
import type { Role } from "../../../names/link/role.ts";
import { flattened, type Task } from "../../../names/parse/tasks.ts";
import type { Context } from "../../../names/resolve/context.ts";
import { placeOf } from "../../../names/resolve/run_model.ts";
import type { Call } from "../../../model/scope/call.ts";
import { quote } from "../../../text/printable.ts";
import { nearby } from "../../../text/wording.ts";
import type { Change } from "../plan.ts";

interface Called {
  task: Task;
  role: Role;
  call: Call;
  isRunOnce: boolean;
  /** Its tasks and handlers inherit a `when` on stock Ansible. */
  hasCondition: boolean;
}

/** The actions for which localscope cannot tell what a handler reads. */
const OPAQUE_ACTION = /\.|^(template|include_\w+)$/;
/** These can give another answer each time that they are asked. */
const UNSTEADY =
  /\b(lookup|query|q|now)\(|\|\s*(random|shuffle)\b|\bhostvars\b|\bis (not )?(file|exists|directory|link)\b/;

function handlersOf(role: Role): Task[] {
  return [...flattened(role.filesOf("handlers").flatMap((file) => role.library.tasks(file)))];
}

function hasTemplate({ reads, renders }: Uses): boolean {
  return reads.length + renders.length > 0;
}

function isOpaque({ action, uses, place, labels }: Task): boolean {
  const isIndirect = uses.reads.some(({ via, name }) => via !== "name" || isComputed(name) || name === "hostvars");
  const text = place.file.text.slice(place.offset, place.file.spans.find(({ start }) => start === place.offset)?.end);
  return labels.length > 0 && (OPAQUE_ACTION.test(action) || isIndirect || /\b(lookup|query|q)\(/.test(text));
}

/** Collects the calls of one play, and says at its end what they change. */
export class PlayChanges {
  #calls: Called[] = [];
  /** The handlers that read something which may differ from one call of their role to the next. */
  readonly #varying = new Set<Task>();

  constructor(readonly tell: (change: Change, decider: Call) => void) {}

  #tell(kind: Change["kind"], call: Call, place: Task, text: string): void {
    const decider = call.eagerBecauseOf;
    this.tell({ kind, role: call.name, place: placeOf(place), text }, decider);
  }

  noteVarying(handler: Task): void {
    this.#varying.add(handler);
  }

  enter(task: Task, role: Role, { calls }: Context): void {
    const { frame: { call }, isRunOnce, canBeSwitchedOff } = calls.at(-1)!;
    const hasCondition = calls.some(({ caller }) => caller.conditions.length > 0);
    this.#calls.push({ task, role, call, isRunOnce, hasCondition });
    if (call.eager && canBeSwitchedOff && task.when.texts.some((text) => UNSTEADY.test(text))) {
      const text = `The "when" of this call of ${quote(call.name)} will be asked once, and not before each task.`;
      this.#tell("when", call, task, text);
    }
  }

  endPlay(): void {
    const byRole = Map.groupBy(this.#calls, ({ role }) => role);
    for (const [role, calls] of byRole) {
      this.#repeatedHandlers(role, calls.filter(({ call }) => call.scoped));
      this.#conditionalHandlers(role, calls);
      this.#repeatedDependencies(role, calls);
    }
    this.#namesakes([...byRole.values()].map(([first]) => first!));
    this.#calls = [];
  }

  #repeatedHandlers(role: Role, calls: Called[]): void {
    const repeats = calls.filter(({ isRunOnce }) => !isRunOnce).length +
      Number(calls.some(({ isRunOnce }) => isRunOnce));
    if (repeats < 2) return;
    for (const handler of handlersOf(role).filter((each) => this.#varying.has(each) || isOpaque(each))) {
      const { call } = calls[0]!;
      const text = `The handler ${quote(handler.labels[0] ?? "")} of ${quote(call.name)} may run more often: once ` +
        "for each call that gives it other values, where stock Ansible runs it once.";
      this.#tell("handler", call, handler, text);
    }
  }

  /** Stock Ansible runs the handler that it loaded last, with that call's `when`, whichever call has notified it. */
  #conditionalHandlers(role: Role, calls: Called[]): void {
    const conditional = calls.find(({ call, hasCondition }) => call.scoped && hasCondition);
    for (const handler of conditional && calls.length > 1 ? handlersOf(role) : []) {
      const text = `The handler ${quote(handler.labels[0] ?? "")} of ${quote(role.name)} may run more often: stock ` +
        `Ansible can skip it by the "when" of another call of the role, such as that at ${
          nearby(placeOf(conditional!.task))
        }.`;
      this.#tell("handler", conditional!.call, handler, text);
    }
  }

  #repeatedDependencies(role: Role, calls: Called[]): void {
    const entries = calls.filter(({ call }) => ["role", "dependency"].includes(call.written.kind));
    const templated = entries.find(({ task, call }) => {
      const parameters = task.step && "parameters" in task.step ? task.step.parameters : [];
      return call.eager && [...task.vars, ...parameters].some(({ uses }) => hasTemplate(uses));
    });
    if (!templated || entries.length < 2 || role.meta.allowsDuplicates) return;
    const text = `${quote(templated.call.name)} may run more or less often: a repeated call of it will be skipped if ` +
      "its arguments have equal values, where stock Ansible asks whether they are written alike.";
    this.#tell("dependency", templated.call, templated.task, text);
  }

  #namesakes(roles: Called[]): void {
    const named = roles.flatMap(({ role, call }) => handlersOf(role).map((handler) => ({ handler, call })))
      .filter(({ handler }) => handler.labels.length > 0);
    for (const [name, same] of Map.groupBy(named, ({ handler }) => handler.labels[0]!)) {
      const owners = [...new Set(same.map(({ call }) => call.name))];
      const scoped = same.find(({ call }) => call.scoped);
      if (owners.length < 2 || !scoped) continue;
      const text = `${owners.map(quote).join(" and ")} each have a handler ${quote(name)}. Each role will notify its ` +
        "own, so it may run more often: stock Ansible runs only the one that it loaded last.";
      this.#tell("handler", scoped.call, scoped.handler, text);
    }
  }
}
