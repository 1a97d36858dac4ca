/** The rule `outranked`: a value from the inventory or the play can never win for a reader. */
import type { Definition, DefinitionKind } from "../../../names/entities.ts";
import type { Index } from "../../../names/index.ts";
import type { Defeat } from "../../../names/resolve/outcomes.ts";
import { Globs } from "../../../text/glob.ts";
import { quote } from "../../../text/printable.ts";
import { placeText, type TextFinding } from "./finding.ts";

const WORDS: Partial<Record<DefinitionKind, string>> = {
  "role vars": "the role's vars",
  "cacheable": "set_fact",
};

/** Whether the definition's value reads the name, itself or through other variables. */
function isBuiltFrom(definition: Definition, name: string, index: Index): boolean {
  const sources = new Set([definition]);
  for (const { uses } of sources) {
    for (const read of uses.reads) {
      if (read.name === name) return true;
      for (const each of index.definitions.get(read.name) ?? []) sources.add(each);
    }
  }
  return false;
}

/** The defeats that look like a mistake. A value that is read first and replaced later has done its job. */
export function* mistakenDefeats(index: Index): Generator<[Definition, Defeat]> {
  const { defeats, winners } = index.outcomes;
  const unset = new Globs(index.files.flatMap((file) => [...file.unset]));
  for (const [loser, defeat] of defeats) {
    if ((winners.has(loser) && !defeat.isAccident) || unset.has(loser.name)) continue;
    if (!isBuiltFrom(defeat.winner, loser.name, index)) yield [loser, defeat];
  }
}

export function* outranked(index: Index): Generator<TextFinding> {
  for (const [{ name, place }, { winner, read }] of mistakenDefeats(index)) {
    const by = `${WORDS[winner.kind] ?? winner.kind} at ${placeText(winner.place)}`;
    const message = `This value of ${quote(name)} never wins at ${placeText(read.place)}: it is outranked by ${by}.`;
    yield { rule: "outranked", name, place, message };
  }
}
