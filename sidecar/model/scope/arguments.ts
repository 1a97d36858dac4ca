/** Checks the arguments that the shim has evaluated for a call, and decides which of them become variables. */
import type { EvaluatedArgument, RequestOf, RunStep } from "../../protocol/mod.ts";
import { printable, quote } from "../../text/printable.ts";
import { suggest } from "../../text/suggest.ts";
import type { Call } from "./call.ts";
import { CALL_ROLE_VARIABLES, CARRIED_ARGUMENT, isCompatCall } from "./compat.ts";
import { type Frame, isPassed } from "./frame.ts";

type Evaluation = Pick<RequestOf<"enter">, "arguments" | "input">;

/** Whether it is written as `vars: {input: ...}` or as a role parameter of that name. */
function isNamedInput({ name, via }: EvaluatedArgument): boolean {
  return name === "input" && (via === "vars" || via === "params");
}

/** Whether it stands in for the option `input`, so that its members are the arguments and it is not one itself. */
function servesAsInput(argument: EvaluatedArgument, evaluation: Evaluation): boolean {
  return evaluation.input === "variable" && isNamedInput(argument);
}

/** Under `arguments: spec`, an entry point takes only the arguments that it declares. */
function faultInSignature(call: Call, evaluation: Evaluation): string | null {
  const { options, hasSpecs, entryPoint, wrapsItself } = call.written;
  if (!call.policy.usesSpec || wrapsItself) return null;
  if (!hasSpecs) {
    return `${quote(`${call.path}/meta/localscope.yml`)} has "arguments: spec", but the role has no argument_specs.`;
  }
  if (!options) return null;
  const mustBeDeclared = (argument: EvaluatedArgument) =>
    isPassed(argument) &&
    argument.via !== "loop" &&
    !argument.name.startsWith("ansible_") &&
    !servesAsInput(argument, evaluation);
  const unknown = evaluation.arguments.find((argument) => mustBeDeclared(argument) && !options.includes(argument.name));
  if (!unknown) return null;
  const advice = options.length > 0 ? suggest(unknown.name, options) : "It takes none.";
  return `its argument_specs declare no argument ${quote(unknown.name)} for ${quote(entryPoint)}. ${advice}`;
}

/** An argument that fails at the call is usually left as a template, as on stock. These fail the call instead. */
function mustEvaluate(call: Call, argument: EvaluatedArgument): boolean {
  return call.level === "isolated" || argument.via === "input" || (call.takesInput && isNamedInput(argument));
}

/** Why the call cannot be made with these arguments, or null if it can. */
export function faultInArguments(call: Call, evaluation: Evaluation): string | null {
  for (const argument of evaluation.arguments) {
    const { name, via } = argument;
    if (argument.state === "failed" && mustEvaluate(call, argument)) {
      const fullName = via === "input" && name !== "input" ? `input.${name}` : name;
      return `its argument ${quote(fullName)} cannot be evaluated: ${printable(argument.error ?? "")}`;
    }
    if (call.scoped && name === "local" && via !== "input" && isPassed(argument)) {
      return 'its argument "local" would be hidden by the call\'s own "local". Rename it, or pass it under "input".';
    }
  }
  return faultInSignature(call, evaluation);
}

/** A scoped call begins with a `local` of its own, which counts as written when the frame was made. */
function startLocal(frame: Frame): RunStep["local"] {
  const { call, serial } = frame;
  const { place } = call.written;
  const written = { kind: "set", call, place, frame: serial, write: serial, first: serial, keeper: call } as const;
  frame.stores.facts.set("local", written);
  return { callee: call.name, carries: isCompatCall(call) ? CARRIED_ARGUMENT : null };
}

/** Records the arguments in the frame. Returns the step that tells the shim which of them to make variables of. */
export function bindArguments(frame: Frame, evaluation: Evaluation): RunStep {
  const { call } = frame;
  const isCompat = isCompatCall(call);
  const bind: number[] = [];
  for (const [index, argument] of evaluation.arguments.entries()) {
    const { name, via, state, reads, fingerprint, merges, place = call.written.place } = argument;
    const isCarried = isCompat && name === CARRIED_ARGUMENT && via === "vars";
    if (isCarried || servesAsInput(argument, evaluation)) {
      frame.arguments.delete(name);
      continue;
    }
    frame.setArgument(name, { via, state, reads, fingerprint, merges, place });
    if (state === "failed") frame.setArgument(name, { via, forgiving: false });
    // The shim keeps an omitted argument, since it still omits an option if nothing else has the name.
    if (state !== "undefined") bind.push(index);
  }
  // The `input` that was passed to a caller must not be taken for this call's.
  if (call.takesInput) frame.hide.set("input", call.depth);
  if (isCompat) CALL_ROLE_VARIABLES.forEach((name) => frame.mask.set(name, call.depth));
  const local = call.scoped ? startLocal(frame) : null;
  return { step: "run", bind, hasInput: evaluation.input !== null, local, duplicate: frame.duplicate };
}
