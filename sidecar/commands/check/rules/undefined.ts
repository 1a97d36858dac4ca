/** The rule `undefined`: a name is read, and nothing that can reach the place defines it. */
import { COMMON_FACTS, isProvided } from "../../../names/ansible_names.ts";
import { type Definition, isComputed, type Read } from "../../../names/entities.ts";
import type { Index } from "../../../names/index.ts";
import { cached } from "../../../names/library.ts";
import type { Run } from "../../../names/resolve/context.ts";
import { positionOf, type SourceFile } from "../../../names/source_file.ts";
import { Globs } from "../../../text/glob.ts";
import { quote } from "../../../text/printable.ts";
import type { Doubts } from "./doubts.ts";
import { didYouMean, placeText, type TextFinding } from "./finding.ts";
import { type Near, NearNames } from "./near.ts";

/** Only a task's result has these keys, and no caller passes one in. */
const RESULT_KEYS = ["stdout", "stdout_lines", "stderr", "stderr_lines", "rc", "stat"];
/** These outlast the run that made them, or reach other hosts. */
const FAR_REACHING: Definition["kind"][] = ["cacheable", "delegated", "add_host"];

/** A file with more is a catalogue of options, in which some are bound to be close to another variable. */
const MOST_OPTIONAL_NAMES = 30;
const TASK_KINDS: Definition["kind"][] = ["register", "set_fact"];
/** These belong to one task or block, so elsewhere the same name is another variable. */
const LOCAL_KINDS: Definition["kind"][] = ["loop", "task vars", "block vars", "argument"];

function isResult({ member }: Read): boolean {
  return RESULT_KEYS.includes(member ?? "");
}

export class UndefinedRule {
  readonly #inputs: Set<string>;
  readonly #moduleFacts: Globs;
  readonly #inventoryFiles: Set<SourceFile>;
  readonly #defined: NearNames;
  readonly #optionalNames = new Map<SourceFile, number>();
  readonly #facts = new NearNames(COMMON_FACTS);

  constructor(readonly index: Index, readonly doubts: Doubts) {
    this.#inputs = new Set([...index.files.flatMap((file) => [...file.inputs]), ...index.mentions.given]);
    this.#moduleFacts = new Globs(index.runs.flatMap((run) => [...run.facts]));
    this.#inventoryFiles = new Set(index.project.variables.loaded);
    const magic = ["inventory_hostname", "inventory_hostname_short", "group_names", "hostvars", "playbook_dir"];
    this.#defined = new NearNames([...index.definitions.keys(), ...magic].filter((name) => !isComputed(name)));
  }

  *findings(): Generator<TextFinding> {
    for (const [name, reads] of this.index.reads) {
      if (isComputed(name) || this.#inputs.has(name) || this.#moduleFacts.has(name)) continue;
      const unanswered = reads.filter((read) => read.via !== "listing" && !this.#outcomeOf(read)?.isAnswered);
      if (unanswered.length === 0) continue;
      const definitions = this.index.definitions.get(name);
      if (isProvided(name)) yield* definitions ? [] : this.#mistypedFact(name, unanswered);
      else if (definitions) yield* this.#outOfReach(definitions, unanswered);
      else yield* this.#definedNowhere(name, unanswered);
    }
  }

  #outcomeOf(read: Read) {
    return this.index.outcomes.reads.get(read);
  }

  #isGuarded(read: Read): boolean {
    const outcome = this.#outcomeOf(read);
    return read.isGuarded || (outcome !== undefined && outcome.isCoveredSomewhere && !outcome.isExposed);
  }

  /** The runs that come to the read. For a read that none comes to, any of them might. */
  #runsOf(read: Read): Run[] {
    const reaching = [...this.#outcomeOf(read)?.runs ?? []];
    const runs = reaching.length > 0 ? reaching : this.index.runs;
    return runs.some((run) => run.isRealUse) ? runs.filter((run) => run.isRealUse) : runs;
  }

  /** Whether the project shows who leads to the read. If not, the name may be that caller's to pass. */
  #hasKnownCallers(read: Read): boolean {
    const { runs = [], isReached: isSure = false } = this.#outcomeOf(read) ?? {};
    // A computed name fits every template of a role, also one that nothing renders any more.
    const isReached = isSure || !read.place.file.path.includes("/templates/");
    const isInUse = (isReached && [...runs].some((run) => run.isRealUse)) || this.#inventoryFiles.has(read.place.file);
    return isInUse && !this.index.project.isLibrary;
  }

  #isExplained(read: Read, near: Near | null): boolean {
    const gaps = new Set(this.#runsOf(read).flatMap((run) => [...run.gaps]));
    const seemsOwn = near !== null || isResult(read);
    return this.doubts.couldDefine(gaps, { name: read.name, isSlip: near?.isSlip, seemsOwn });
  }

  *#mistypedFact(name: string, reads: Read[]): Generator<TextFinding> {
    const meant = COMMON_FACTS.includes(name) ? null : this.#facts.slipOf(name);
    // There are more facts than the list has, and some are the plural of another.
    if (!meant || `${meant}s` === name) return;
    for (const { place } of reads) {
      yield { rule: "undefined", name, place, message: `${quote(name)} is not a fact.${didYouMean(meant)}` };
    }
  }

  /** For a name that the author took to be optional. It is a fault only if another was surely meant. */
  #isMistyped({ name, place }: Read, near: Near | null): boolean {
    if (!near?.isSlip || this.#optionalNamesIn(place.file) > MOST_OPTIONAL_NAMES) return false;
    // In `ssh_port | default(sshd_port)`, or in a task that takes a list under its old name too, both names are meant.
    const { line } = positionOf(place);
    const span = place.file.spans.findLast(({ start, end }) => start <= place.offset && place.offset < end);
    const isBeside = ({ place: { file, offset } }: Read) =>
      file === place.file && (span ? span.start <= offset && offset < span.end : file.position(offset).line === line);
    if (this.index.reads.get(near.name)?.some(isBeside)) return false;
    // An optional `release` is not the list of `releases` that a task finds.
    const isSetByTasks = this.index.definitions.get(near.name)?.every(({ kind }) => TASK_KINDS.includes(kind));
    return !(isSetByTasks && near.name === `${name}s`);
  }

  #optionalNamesIn(file: SourceFile): number {
    const isOptional = ({ name, isGuarded }: Read) =>
      isGuarded && !this.index.definitions.has(name) && !isProvided(name);
    return cached(this.#optionalNames, file, () => new Set(file.reads.filter(isOptional).map(({ name }) => name)).size);
  }

  *#definedNowhere(name: string, reads: Read[]): Generator<TextFinding> {
    const near = this.#defined.find(name);
    if (this.index.mentions.documented.has(name) && !near) return;
    // A guard anywhere shows that the author expects the name from the user, at most.
    const isOptional = reads.some((read) => this.#isGuarded(read));
    for (const read of reads) {
      const mustFail = this.#outcomeOf(read)?.mustFail ?? false;
      if (isOptional && !mustFail && !this.#isMistyped(read, near)) continue;
      const isCertain = isResult(read) && this.#outcomeOf(read)?.isReached;
      if (!this.#hasKnownCallers(read) && !near && !isCertain) continue;
      if (this.#isExplained(read, near)) continue;
      const message = `${quote(name)} is read here, and nothing defines it.${didYouMean(near?.name)}`;
      yield { rule: "undefined", name, place: read.place, message };
    }
  }

  *#outOfReach(definitions: Definition[], reads: Read[]): Generator<TextFinding> {
    if (definitions.some(({ kind }) => FAR_REACHING.includes(kind))) return;
    const isLocal = definitions.every(({ kind }) => LOCAL_KINDS.includes(kind));
    if (isLocal && this.index.reads.get(definitions[0]!.name)!.some((read) => read.isGuarded)) return;
    for (const read of reads) {
      const { name, place, via } = read;
      const outcome = this.#outcomeOf(read);
      // Under a condition, the task may be meant only for the playbooks in which the name is defined.
      if (!outcome?.mustFail || via === "hostvars" || !this.#hasKnownCallers(read)) continue;
      if (this.#isExplained(read, null)) continue;
      const where = placeText(definitions[0]!.place);
      const message = `${quote(name)} is read here, and its definition at ${where} does not reach this place.`;
      yield { rule: "undefined", name, place, message };
    }
  }
}
