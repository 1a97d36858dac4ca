/** Holds a call against its role's `argument_specs`. */
import type { Call } from "../../model/scope/call.ts";
import type { Place, Read } from "../entities.ts";
import type { Context } from "./context.ts";
import { NOMINALLY } from "./manner.ts";
import type { FaultyCall } from "./outcomes.ts";
import type { Resolver } from "./resolver.ts";
import type { CallPlan } from "./run_model.ts";

/** `context` is that of the role's first task. */
export function checkSpec({ task, step, role }: CallPlan, call: Call, context: Context, resolver: Resolver): void {
  const { model, outcomes } = resolver;
  const entryPoint = (step.from.tasks ?? "main").replace(/\.ya?ml$/, "");
  const options = role?.meta.specs.get(entryPoint);
  if (!role || !options) return;
  const declared = options.flatMap(({ names }) => names);
  const isJudged = step.checksSpec && !step.isOpen && !context.isGuess && step.targets.length > 0;
  const note = (fault: FaultyCall["fault"], name: string, place: Place) => {
    if (isJudged) outcomes.faultyCalls.push({ place, role, run: context.run, entryPoint, name, fault, declared });
  };

  for (const { names, isRequired } of options) {
    // Ansible reads each declared name in order to check it, whether or not a task does.
    const flags = { isGuarded: true, isConditional: false, isDemanded: false };
    const reads = names.map((name): Read => ({ name, via: "name", place: step.place, ...flags }));
    if (resolver.observer && step.checksSpec) resolver.use({ reads, renders: [] }, context);
    const candidates = names.flatMap((name) => model.find(name, context, "scope"));
    for (const { definition } of candidates) {
      outcomes.used.add(definition);
      outcomes.winners.add(definition);
      resolver.follow(definition, context, NOMINALLY);
    }
    if (isRequired && candidates.length === 0) note("missing", names[0]!, step.place);
  }
  // Stock Ansible refuses an undeclared role parameter, but takes any `vars`.
  const refusesParameters = call.policy.usesSpec || step.kind === "role" || step.kind === "dependency";
  const checked = [...refusesParameters ? step.parameters : [], ...call.policy.usesSpec ? task.vars : []];
  for (const { name, place } of checked) {
    if (!declared.includes(name) && !/^(ansible_|input$)/.test(name)) note("undeclared", name, place);
  }
}
