/** What a walk tells someone who wants to know more than the outcome of each read, such as what scope would change. */
import type { Call } from "../../model/scope/call.ts";
import type { Definition, Gap, Read } from "../entities.ts";
import type { Role } from "../link/role.ts";
import type { Task } from "../parse/tasks.ts";
import type { Context, Entered } from "./context.ts";
import type { Candidate } from "./run_model.ts";

/** Stock Ansible evaluates a template with the variables of the running task. Scope may use those outside a call. */
export interface Move {
  outside: Entered;
  /** An argument and a `when` are evaluated as the call begins. Anything else is evaluated at each use. */
  kind: "argument" | "when" | "keyword";
}

/** Whether the call has brought the definition, so that it was not there outside of it. */
export function isInside({ found: { definition, lent } }: Candidate, { outside }: Move): boolean {
  const { write, call } = definition;
  if (write !== undefined) return write > outside.writesBefore;
  if (!call) return false;
  return lent ? call.path === outside.frame.call.path : call.depth >= outside.frame.call.depth;
}

/** One read, in one place that leads to it. */
export interface Sighting {
  read: Read;
  context: Context;
  /** It reads a variable of some host, through `hostvars`. */
  isOfHost: boolean;
  /** The template that was moved has a `default` or a test for it, so a name that is missing outside stays missing. */
  isForgiving?: boolean;
  move?: Move;
  /** It stands in a default or var that this role lends to the play. Those can read the rest of the role's. */
  lender?: Call;
  /** The glob that the name was found by, if the text computes it. */
  pattern?: string;
}

export interface Observer {
  read(sighting: Sighting): void;
  /** `read` is that of a computed name. */
  gap(gap: Gap, context: Context, read?: Read): void;
  /** A name was spelled out from the items of this variable, to which a user could add others. */
  reliesOn(definition: Definition, read: Read): void;
  /** `context` is that of the role's first task. */
  enter(task: Task, role: Role, context: Context): void;
  endPlay(): void;
}
