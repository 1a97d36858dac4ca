/** The rule `bad-call`: a call does not fit the role's `argument_specs`, or its caller the role's `returns`. */
import { isMapping } from "../../../config/returns.ts";
import { isProvided } from "../../../names/ansible_names.ts";
import type { Index } from "../../../names/index.ts";
import type { Role } from "../../../names/link/role.ts";
import type { FaultyCall } from "../../../names/resolve/outcomes.ts";
import { Globs } from "../../../text/glob.ts";
import { quote } from "../../../text/printable.ts";
import { nearest } from "../../../text/suggest.ts";
import type { Doubts } from "./doubts.ts";
import { didYouMean, type TextFinding } from "./finding.ts";

/** The keys that the result of any call may have. */
const COMMON_KEYS = `attempts changed changed_when_result exception failed failed_when_result false_condition
  include_args msg results retries skip_reason skipped unreachable`.split(/\s+/);

/** Whether something that the index cannot follow may give the argument that a call lacks. */
function mayBeGiven({ name, run }: FaultyCall, index: Index, doubts: Doubts): boolean {
  const { mentions, project, definitions } = index;
  const isExample = project.variables.loaded.some((file) => file.inputs.has(name));
  const isCached = definitions.get(name)?.some(({ kind }) => kind === "cacheable");
  if (run.playbook === null || isProvided(name) || mentions.given.has(name) || isExample || isCached) return true;
  return new Globs([...run.facts]).has(name) || doubts.couldDefine(run.gaps, { name });
}

function* faultyArguments(index: Index, doubts: Doubts): Generator<TextFinding> {
  for (const call of index.outcomes.faultyCalls) {
    const { name, place, role, entryPoint, declared } = call;
    const callee = quote(role.name) + (entryPoint === "main" ? "" : ` (entry point ${quote(entryPoint)})`);
    if (call.fault === "undeclared") {
      const message = `${callee} declares no argument ${quote(name)}.${didYouMean(nearest(name, declared))}`;
      yield { rule: "bad-call", name, place, message };
    } else if (!mayBeGiven(call, index, doubts)) {
      const message = `${callee} requires the argument ${quote(name)}, and nothing gives it to this call.`;
      yield { rule: "bad-call", name, place, message };
    }
  }
}

/** Null if the role does not declare its results. */
function resultKeysOf(role: Role | null): string[] | null {
  const returns = role?.manifest?.returns;
  if (!returns) return null;
  return Object.entries(returns).flatMap(([key, spec]) => [key, isMapping(spec) ? spec.aliases ?? [] : []].flat())
    .map(String);
}

function* faultyResults(index: Index): Generator<TextFinding> {
  for (const [{ name, member, place }, { resultsOf }] of index.outcomes.reads) {
    if (!member || resultsOf.size === 0 || COMMON_KEYS.includes(member) || member.startsWith("ansible_")) continue;
    const declared = [...resultsOf].map(resultKeysOf);
    if (declared.some((keys) => keys === null || keys.includes(member))) continue;
    const [role] = resultsOf;
    const message = `${quote(name)} is the result of ${quote(role!.name)}, whose "returns" has no ${quote(member)}.`;
    yield { rule: "bad-call", name: member, place, message: message + didYouMean(nearest(member, declared[0]!)) };
  }
}

export function badCalls(index: Index, doubts: Doubts): TextFinding[] {
  return [...faultyArguments(index, doubts), ...faultyResults(index)];
}
