/** The rule `unread`: a default, a variable of the inventory or the play, or an argument is set for nothing. */
import { isReadByAnsible } from "../../../names/ansible_names.ts";
import { type Definition, type Gap, isComputed, isFromInventory, isFromPlay } from "../../../names/entities.ts";
import type { Index } from "../../../names/index.ts";
import type { Role } from "../../../names/link/role.ts";
import type { SourceFile } from "../../../names/source_file.ts";
import { isInside } from "../../../project/files.ts";
import { quote } from "../../../text/printable.ts";
import type { Doubts } from "./doubts.ts";
import type { TextFinding } from "./finding.ts";
import { type Near, NearNames } from "./near.ts";

export class UnreadRule {
  /** Names that something may read in a way that the index cannot follow. */
  readonly #mentioned: Set<string>;
  readonly #readNames: Set<string>;
  readonly #read: NearNames;
  /** Without those that only the project's tests run into. */
  readonly #gaps: Gap[];
  readonly #inUse: Set<SourceFile>;
  readonly #unloaded: Set<SourceFile>;

  constructor(readonly index: Index, readonly doubts: Doubts) {
    const { files, mentions, reads, runs, project } = index;
    // `lookup('vars', item)` can read any name that a list of the project holds.
    const places = new Set(index.gaps.filter(({ subject }) => subject === "*").map(({ place }) => place));
    const readsAnyName = reads.get("*")?.some(({ via, place }) => via !== "listing" && places.has(place));
    const listed = readsAnyName ? files.map((file) => file.listedNames) : [];
    const all = [mentions.used, ...files.map((file) => file.quotedNames), ...listed];
    this.#mentioned = new Set(all.flatMap((names) => [...names]));
    // A task that only asks whether a name is there does so to refuse an outdated one.
    const withValues = [...reads].filter(([, all]) => all.some(({ via }) => via !== "listing"));
    this.#readNames = new Set(withValues.map(([name]) => name).filter((name) => !isComputed(name)));
    this.#read = new NearNames([...this.#readNames]);
    const ofTests = new Set(runs.filter((run) => run.playbook && !run.isRealUse).flatMap((run) => [...run.gaps]));
    const ofOthers = new Set(runs.filter((run) => !run.playbook || run.isRealUse).flatMap((run) => [...run.gaps]));
    this.#gaps = index.gaps.filter((gap) => ofOthers.has(gap) || !ofTests.has(gap));
    const ofRuns = runs.filter((run) => run.isRealUse).flatMap((run) => [...run.files]);
    this.#inUse = new Set(ofRuns);
    this.#unloaded = new Set(project.variables.unloaded.map(({ file }) => file));
  }

  *findings(): Generator<TextFinding> {
    for (const [name, definitions] of this.index.definitions) {
      if (isComputed(name) || isReadByAnsible(name) || this.#mentioned.has(name)) continue;
      const unread = definitions.filter((definition) => this.#isUnread(definition));
      if (unread.length === 0) continue;
      const near = this.#readNames.has(name) ? null : this.#read.find(name);
      if (this.doubts.couldRead(this.#gaps, { name, isSlip: near?.isSlip })) continue;
      for (const definition of unread.filter((each) => this.#hasKnownReaders(each, near))) {
        yield { rule: "unread", name, place: definition.place, message: this.#message(definition, near) };
      }
    }
  }

  #isUnread(definition: Definition): boolean {
    const { name, kind, place, isAnchored } = definition;
    const { outcomes } = this.index;
    const isReadSomewhere = this.#readNames.has(name);
    if (isAnchored || outcomes.used.has(definition) || this.#unloaded.has(place.file)) return false;
    if (kind === "argument" || kind === "play vars") {
      const callee = outcomes.callees.get(definition);
      return this.#inUse.has(place.file) ? !callee || !this.#isReadIn(callee, name) : !isReadSomewhere;
    }
    return (kind === "role defaults" || isFromInventory(definition) || isFromPlay(definition)) && !isReadSomewhere;
  }

  /** A role may read an argument under another entry point, so that passing it is no mistake. */
  #isReadIn(role: Role, name: string): boolean {
    return this.index.reads.get(name)?.some(({ place }) => isInside(place.file.path, role.path)) ?? false;
  }

  /** Where the project does not show a role's callers, one of them may read its default. */
  #hasKnownReaders({ kind, place }: Definition, near: Near | null): boolean {
    const isMistyped = near !== null && near.isSlip && !this.index.definitions.has(near.name);
    if (kind === "role defaults") return this.#inUse.has(place.file) || isMistyped;
    return this.#inUse.size > 0 || near !== null;
  }

  /** A name that differs by a word is often just a neighbour, which its author has defined as well. */
  #isMeant({ name, isSlip }: Near, unread: Definition): boolean {
    const { definitions } = this.index;
    const isDeclared = definitions.get(unread.name)!.some(({ kind }) => kind === "role defaults");
    const ofNear = definitions.get(name) ?? [];
    return isSlip || ofNear.length === 0 ||
      (!isDeclared && ofNear.every(({ place }) => place.file !== unread.place.file));
  }

  #message(definition: Definition, near: Near | null): string {
    const { name, kind } = definition;
    const callee = this.index.outcomes.callees.get(definition);
    const hint = near && this.#isMeant(near, definition) ? ` Did you mean ${quote(near.name)}, which is read?` : "";
    if (callee) return `${quote(name)} is passed to ${quote(callee.name)}, which does not read it.${hint}`;
    if (kind === "argument") return `${quote(name)} is passed here, and nothing that it is passed to reads it.${hint}`;
    return `${quote(name)} is set here, and nothing${kind === "play vars" ? " in the play" : ""} reads it.${hint}`;
  }
}
