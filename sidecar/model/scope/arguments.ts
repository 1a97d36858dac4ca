/** What becomes of a call's arguments once they have been evaluated. */
import type { EvaluatedArgument, RequestOf, RunStep } from "../../protocol/mod.ts";
import { printable, quote } from "../../text/printable.ts";
import { suggest } from "../../text/suggest.ts";
import type { Call } from "./call.ts";
import { CARRIED_ARGUMENT, isCompatCall, STEERING_NAMES } from "./compat.ts";
import type { Frame } from "./frame.ts";

type Evaluation = Pick<RequestOf<"enter">, "arguments" | "input">;

function isInputVariable({ name, via }: EvaluatedArgument): boolean {
  return name === "input" && (via === "vars" || via === "params");
}

function isPassed({ state }: EvaluatedArgument): boolean {
  return state !== "omitted" && state !== "undefined";
}

/** Under `arguments: spec`, an entry point takes only the arguments that it declares. */
function faultInSignature(call: Call, evaluation: Evaluation): string | null {
  const { options, hasSpecs, entryPoint } = call.written;
  if (!call.policy.usesSpec || call.written.wrapsItself) return null;
  if (!hasSpecs) {
    return `${quote(`${call.path}/meta/localscope.yml`)} has "arguments: spec", but the role has no argument_specs.`;
  }
  const unknown = options &&
    evaluation.arguments.find((argument) =>
      argument.via !== "loop" && isPassed(argument) && !options.includes(argument.name) &&
      !argument.name.startsWith("ansible_") &&
      !(evaluation.input === "variable" && isInputVariable(argument))
    );
  if (!unknown) return null;
  const advice = options.length > 0 ? suggest(unknown.name, options) : "It takes none.";
  return `its argument_specs declare no argument ${quote(unknown.name)} for ${quote(entryPoint)}. ${advice}`;
}

/** Why the call cannot be made with these arguments, if it cannot. */
export function faultIn(call: Call, evaluation: Evaluation): string | null {
  for (const argument of evaluation.arguments) {
    const underInput = argument.via === "input" || (call.takesInput && isInputVariable(argument));
    if (argument.state === "failed" && (underInput || call.level === "isolated")) {
      const name = argument.via === "input" && argument.name !== "input" ? `input.${argument.name}` : argument.name;
      return `its argument ${quote(name)} cannot be evaluated: ${printable(argument.error ?? "")}`;
    }
    if (call.scoped && argument.name === "local" && argument.via !== "input" && isPassed(argument)) {
      return 'its argument "local" would be hidden by the call\'s own "local". Rename it, or pass it under "input".';
    }
  }
  return faultInSignature(call, evaluation);
}

/** Records the arguments in the frame, and tells which of them become variables. */
export function bindArguments(frame: Frame, evaluation: Evaluation): RunStep {
  const { call } = frame;
  const compat = isCompatCall(call);
  const bind: number[] = [];
  evaluation.arguments.forEach((argument, index) => {
    const { name, via, state, reads, fingerprint, merges, place = call.written.place } = argument;
    const isNoVariable = (evaluation.input === "variable" && isInputVariable(argument)) ||
      (compat && name === CARRIED_ARGUMENT && via === "vars");
    if (isNoVariable) return void frame.arguments.delete(name);
    frame.pass(name, { via, state, reads, fingerprint, merges, place });
    if (state === "failed") frame.pass(name, { via, forgiving: false });
    // The shim keeps an omitted argument, since it still omits an option if nothing else has the name.
    if (state !== "undefined") bind.push(index);
  });
  if (call.takesInput) frame.hide.set("input", call.depth);
  if (compat) STEERING_NAMES.forEach((name) => frame.mask.set(name, call.depth));
  const local = call.scoped ? { callee: call.name, carries: compat ? CARRIED_ARGUMENT : null } : null;
  if (local) {
    const { serial: write } = frame;
    const place = call.written.place;
    frame.stores.facts.set("local", { kind: "set", call, place, frame: write, write, first: write, keeper: call });
  }
  return { step: "run", bind, hasInput: evaluation.input !== null, local, duplicate: frame.duplicate };
}
