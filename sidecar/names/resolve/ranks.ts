/** What the order of a read's definitions shows: which values can win, which are beaten, and what scope hides. */
import { cureFor } from "../../model/reads/diagnosis.ts";
import { type Definition, isFromInventory, isFromPlay, mayBeMapping, type Read } from "../entities.ts";
import type { Role } from "../link/role.ts";
import type { Project } from "../project.ts";
import type { Context } from "./context.ts";
import type { Outcomes, ReadOutcome } from "./outcomes.ts";
import type { Candidate } from "./run_model.ts";

const OUTRANKING = ["role vars", "include_vars", "register", "set_fact", "cacheable"];

/** Stock Ansible would answer the read with `candidate`, and under scope nothing does. */
export function noteHidden(outcome: ReadOutcome, { name }: Read, candidate: Candidate, { frame }: Context): void {
  const { definition, found } = candidate;
  const reader = frame?.call ?? null;
  const cure = cureFor(name, null, found.definition, reader);
  const keeper = cure?.roles[0] ?? reader?.chain.findLast((call) => call.keepsFacts);
  const isolated = reader?.roleCall?.level === "isolated" ? reader.roleCall : null;
  if (isolated) outcome.hidden ??= { definition, cure: cure?.key === "inherits" ? cure : null, keeper: isolated };
  else if (keeper) outcome.hidden ??= { definition, cure, keeper };
}

/** The role whose result the candidate surely is, if any. */
export function resultIn(candidate: Candidate | undefined, { branch }: Context, { results }: Outcomes): Role | null {
  const isSure = candidate?.branch !== undefined && branch.isWithin(candidate.branch);
  return (isSure && results.get(candidate.definition)) || null;
}

function appliesTo(definition: Definition, { play }: Context, { inventories }: Project): boolean {
  if (!play || !isFromInventory(definition)) return play !== null;
  return inventories.mayShareHosts(definition.owner ?? "all", play.hosts);
}

/** Notes which values of the inventory and the play can win for this reader, and what beats the others. */
export function noteRanks(
  read: Read,
  candidates: Candidate[],
  context: Context,
  isSure: boolean,
  { outcomes, project }: { outcomes: Outcomes; project: Project },
): void {
  let winner: Candidate | undefined;
  for (const candidate of candidates) {
    const { definition, branch, found } = candidate;
    // One file can be a role's defaults in this play and be under `vars_files` in another, so the use counts here.
    if (!isFromInventory(found.definition) && !isFromPlay(found.definition)) {
      const isThere = branch === undefined ? !candidate.mayBeAbsent : context.branch.isWithin(branch);
      const replaces = !project.mergesMappings || !mayBeMapping(definition);
      if (isThere && replaces && OUTRANKING.includes(found.definition.kind)) winner ??= candidate;
    } else if (!winner) outcomes.winners.add(definition);
    else if (isSure && appliesTo(definition, context, project)) {
      const reader = context.frame?.call.roleCall;
      const hasDefault = reader?.defaults.some(({ names }) => names.has(read.name)) ?? false;
      const isAccident = hasDefault && winner.found.definition.call?.roleCall?.path !== reader?.path;
      const defeat = { winner: winner.definition, read, isAccident };
      if (!outcomes.defeats.get(definition)?.isAccident) outcomes.defeats.set(definition, defeat);
    }
  }
}
