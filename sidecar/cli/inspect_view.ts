/** Prints what `inspect` has gathered from a trace. */
import { questionOf } from "../commands/inspect/members.ts";
import type { Matches } from "../commands/inspect/name_pattern.ts";
import { printFolded } from "../commands/inspect/rows.ts";
import type { Subject } from "../commands/inspect/subjects.ts";
import { unreachedLines } from "../commands/inspect/text/views.ts";
import { memberNotice } from "../commands/inspect/variable_view.ts";
import type { RunAndText } from "../commands/inspect/variables.ts";
import type { RunState } from "../commands/page/data.ts";
import { printable } from "../text/printable.ts";
import { paint, print, printJson } from "../text/terminal.ts";
import { nearby, plural, valueText } from "../text/wording.ts";
import type { Header } from "../trace/events.ts";

const HIDDEN = "A hidden value may be secret. With the setting trace_values = all, " +
  "a run also records the values of the inventory, of facts and of modules' results.";

export class RunView {
  #hasHidden = false;
  /** A note that several variables have in common is printed once. */
  readonly #notes = new Set<string>();

  constructor(readonly header: Header, readonly state: RunState, readonly isJson: boolean) {}

  /** The tree of calls, or with `text` one variable. */
  show(subject: Subject, text: RunAndText | null): void {
    const variable = text?.pattern.typed;
    const question = questionOf(variable ?? "");
    if (this.isJson) return printJson({ ...this.#head(), variable, ...this.#json(subject, text, question.name) });
    const views = this.#views(subject);
    print(`${this.#title()}, ${plural(views.length, "host")}`);
    const notice = memberNotice(question);
    if (notice) print(notice);
    this.#print(subject, views, text, question.name);
    this.#finish();
  }

  /** `subjects` has one for each name of `matches`. */
  showMatches(subjects: Subject[], matches: Matches, text: RunAndText): void {
    const { names, omitted } = matches;
    if (this.isJson) {
      const variables = subjects.map((subject, at) => this.#json(subject, text, names[at]!));
      return printJson({ ...this.#head(), variable: text.pattern.typed, variables, omittedVariables: omitted });
    }
    print(`${this.#title()}, ${plural(names.length + omitted, "variable")}`);
    subjects.forEach((subject, at) => {
      print(paint("bold", `\n== ${printable(names[at]!)} ==`));
      this.#print(subject, this.#views(subject), text, names[at]!);
    });
    this.#finish(text.pattern.notice(matches));
  }

  #head(): object {
    const { run, playbook, started, ansible } = this.header;
    return { run, playbook, started, ansible, state: this.state };
  }

  #title(): string {
    return `Run ${printable(this.header.run)} of ${nearby(this.header.playbook)}: ${this.state}`;
  }

  #views(subject: Subject) {
    return subject.views(this.state === "live" ? Date.now() - this.header.started : null);
  }

  #json(subject: Subject, text: RunAndText | null, name: string): object {
    const hosts = this.#views(subject).map(({ host, json }) => ({ host, ...json() }));
    const unreached = text?.unreached(name);
    return { ...subject.json(Boolean(unreached?.length)), hosts, unreached };
  }

  #print(subject: Subject, views: ReturnType<Subject["views"]>, text: RunAndText | null, name: string): void {
    const unreached = text?.unreached(name) ?? [];
    const rowsByHost = new Map(views.map(({ host, rows }) => [host, rows(unreached.length > 0)]));
    printFolded(rowsByHost);
    this.#hasHidden ||= rowsByHost.values().some((rows) => rows.some(({ value }) => value === valueText(null)));
    if (unreached.length > 0) print(["", ...unreachedLines(unreached, this.state === "ended")].join("\n"));
    for (const note of subject.notes(unreached.length > 0)) this.#note(note);
  }

  #note(note: string): void {
    if (!this.#notes.has(note)) print(paint("dim", `\n${note}`));
    this.#notes.add(note);
  }

  #finish(notice: string | null = null): void {
    if (notice) this.#note(notice);
    if (this.#hasHidden) this.#note(HIDDEN);
  }
}
