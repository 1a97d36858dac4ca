/** What becomes of a call's arguments once they have been evaluated. */
import type { Entered, EvaluatedArgument, RequestOf } from "../protocol.ts";
import { printable, quote } from "../text/printable.ts";
import type { Call } from "./call.ts";
import { CARRIED_ARGUMENT, isCompatCall, STEERING_NAMES } from "./compat.ts";
import type { Frame } from "./frame.ts";

type Evaluation = Pick<RequestOf<"enter">, "arguments" | "input">;

function isInputVariable({ name, via }: EvaluatedArgument): boolean {
  return name === "input" && (via === "vars" || via === "params");
}

/** Why the call cannot be made with these arguments, if it cannot. */
export function faultIn(call: Call, evaluation: Evaluation): string | null {
  for (const argument of evaluation.arguments) {
    const underInput = argument.via === "input" || (call.takesInput && isInputVariable(argument));
    if (argument.state === "failed" && (underInput || call.level === "isolated")) {
      const name = argument.via === "input" && argument.name !== "input" ? `input.${argument.name}` : argument.name;
      return `its argument ${quote(name)} cannot be evaluated: ${printable(argument.error ?? "")}`;
    }
    if (call.scoped && argument.name === "local" && argument.via !== "input" && argument.state !== "dropped") {
      return 'its argument "local" would be hidden by the call\'s own "local". Rename it, or pass it under "input".';
    }
  }
  return null;
}

/** Records the arguments in the frame, and tells which of them become variables. */
export function bindArguments(frame: Frame, evaluation: Evaluation): Extract<Entered, { verdict: "run" }> {
  const { call } = frame;
  const compat = isCompatCall(call);
  const bind: number[] = [];
  evaluation.arguments.forEach((argument, index) => {
    if (argument.state === "dropped") return void frame.hide.set(argument.name, call.depth);
    if (evaluation.input === "variable" && isInputVariable(argument)) return;
    if (compat && argument.name === CARRIED_ARGUMENT && argument.via === "vars") return;
    frame.arguments.add(argument.name);
    bind.push(index);
  });
  if (call.takesInput) frame.hide.set("input", call.depth);
  if (compat) STEERING_NAMES.forEach((name) => frame.mask.set(name, call.depth));
  if (call.scoped) frame.facts.set("local", "own");
  const local = { callee: call.name, carries: compat ? CARRIED_ARGUMENT : null };
  return { verdict: "run", bind, hasInput: evaluation.input !== null, local: call.scoped ? local : null };
}
