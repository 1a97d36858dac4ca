/** Turns a report into new text for manifests and ansible.cfg. It writes nothing. */
import { basename, relative } from "node:path";
import { type Manifest, parseManifest } from "../../../config/manifest.ts";
import { listsRole, matchesRole } from "../../../config/settings.ts";
import type { Comments } from "../../../project/edit/comments.ts";
import { type Draft, Drafts } from "../../../project/edit/drafts.ts";
import { addToManifest, type ListKey } from "../../../project/edit/manifest_edit.ts";
import { UserError } from "../../../text/errors.ts";
import { type Surroundings, variableOf } from "../../../project/ansible_cfg.ts";
import { realPath } from "../../../project/files.ts";
import { manifestFileOf } from "../../../project/manifest_file.ts";
import { isInstalled } from "../../../project/ownership.ts";
import { LIST_KEYS, type RoleReport, type Survey } from "../survey.ts";
import { keepsFacts } from "../../../model/scope/call.ts";
import { Globs } from "../../../text/glob.ts";
import { printable, quote } from "../../../text/printable.ts";
import { plural } from "../../../text/wording.ts";
import { choicesOf, whyDoubted } from "../doubts.ts";
import { listUnder } from "../lists.ts";
import { requireFit } from "./fitness.ts";
import { Project } from "./project.ts";

export interface Adoption {
  drafts: Draft[];
  /** What will not be as the report says, and what to do about it. */
  warnings: string[];
}

function newManifest(scope: string, basis: string): string {
  return `---
# Written by "localscope report --write" from ${basis}.
scope: ${scope}
differences: warn
`;
}

/** The text as a glob, with `?` for each character that a list cannot hold. */
function listable(text: string, unfit: RegExp): string {
  return text.replace(unfit, "?");
}

/** What one list lacks. */
interface Missing {
  names: string[];
  comments: Comments;
}

class Adopter {
  readonly warnings: string[] = [];
  /** The roles that only the setting `private` makes private. */
  readonly #listed: RoleReport[] = [];
  /** Each setting gets its new items at once, so that they are laid out as one list. */
  readonly #items: Record<"private" | ListKey, string[]> = { private: [], exports: [], public: [], inherits: [] };
  readonly #comments = { private: new Map(), exports: new Map(), public: new Map(), inherits: new Map() };

  /** `basis` says what the lists rest on. */
  constructor(readonly project: Project, readonly basis: string) {}

  /** The role under each name that it was called by. */
  #calls({ names, path }: RoleReport) {
    return names.map((name) => ({ name, path }));
  }

  #matches(pattern: string, role: RoleReport): boolean {
    return this.#calls(role).every((call) => matchesRole(pattern, call));
  }

  #lists(key: "private" | "isolated", role: RoleReport): boolean[] {
    return this.#calls(role).map((call) => listsRole(this.project.settings[key], call));
  }

  #isLeftOut(role: RoleReport): boolean {
    return this.project.settings.private.some((item) => item.startsWith("!") && this.#matches(item.slice(1), role));
  }

  /** What to call the role in a setting. A path would not hold on another machine. */
  #settingNames(role: RoleReport): string[] {
    const names = role.names.map((name) => /^[./~]/.test(name) ? basename(role.path) : name);
    return [...new Set(names)].map((name) => listable(name, /[^\p{L}\p{N}_./+@-]/gu));
  }

  #manifest(role: RoleReport): { draft: Draft; manifest: Manifest | null } {
    const draft = this.project.drafts.open(manifestFileOf(role.path));
    const exists = draft.before.bytes !== null || draft.text !== "";
    return { draft, manifest: exists ? parseManifest(draft.path, draft.before.encode(draft.text)) : null };
  }

  #missing(key: ListKey, role: RoleReport, manifest: Manifest | null): Missing {
    const rules = this.project.settings[key].filter((rule) => this.#matches(rule.role, role));
    const listed = new Globs([...manifest?.[key] ?? [], ...rules.map(({ name }) => name)]);
    const written = (name: string) => listable(name, /[^\p{L}\p{N}_*?-]/gu);
    const whole = listUnder(key, role);
    const names = whole.filter((name) => !listed.has(name));
    const inProject = (place: string) =>
      printable(place.startsWith("/") ? relative(this.project.directory, place) : place);
    const comments = new Map<string, string[]>();
    for (const need of role.needs.filter((need) => need.key === key && need.doubt && names.includes(need.name))) {
      const { keep, remove } = choicesOf(need, whole);
      comments.set(written(need.name), [`${whyDoubted(need, inProject)}.`, `This line ${keep}. ${remove}.`]);
    }
    return { names: names.map(written), comments };
  }

  makePrivate(role: RoleReport): void {
    const { draft, manifest } = this.#manifest(role);
    const isIsolated = this.#lists("isolated", role).every(Boolean);
    if (manifest && !keepsFacts(manifest.scope)) {
      this.warnings.push(`${quote(role.role)} stays ${manifest.scope}, as ${quote(draft.path)} says.`);
    } else if (!manifest && !isIsolated && this.#isLeftOut(role)) {
      this.warnings.push(`${quote(role.role)} stays plain, since a "!" in the setting "private" leaves it out.`);
    } else if (isInstalled(role.path, this.project.directory)) {
      const items = this.#settingNames(role);
      if (!manifest && !isIsolated) {
        this.#listed.push(role);
        if (!this.#lists("private", role).every(Boolean)) this.#items.private.push(...items);
      }
      for (const key of LIST_KEYS) {
        const { names, comments } = this.#missing(key, role, manifest);
        for (const item of items) {
          this.#items[key].push(...names.map((name) => `${item}:${name}`));
          for (const [name, lines] of comments) this.#comments[key].set(`${item}:${name}`, lines);
        }
      }
    } else {
      if (!manifest) draft.text = newManifest(isIsolated ? "isolated" : "private", this.basis);
      for (const key of LIST_KEYS) this.#extend(draft, key, this.#missing(key, role, manifest));
    }
  }

  addSettings(): void {
    for (const key of ["private", ...LIST_KEYS] as const) {
      this.project.add(key, [...new Set(this.#items[key])], this.#comments[key]);
    }
  }

  #extend(draft: Draft, key: ListKey, { names, comments }: Missing): void {
    const text = addToManifest(draft.text, key, names, comments);
    if (text === null) {
      throw new UserError(`Cannot add to ${quote(key)} in ${quote(draft.path)}: write it as a list of its own.`);
    }
    draft.text = text;
  }

  keepPlain(role: RoleReport): void {
    const { draft, manifest } = this.#manifest(role);
    const start = `${quote(role.role)} has to stay plain, but`;
    if (manifest) {
      if (manifest.scope === "plain") return;
      this.warnings.push(`${start} ${quote(draft.path)} makes it ${manifest.scope}. That is left for you to change.`);
    } else if (this.#lists("isolated", role).some(Boolean)) {
      this.warnings.push(`${start} the setting "isolated" lists it. That is left for you to change.`);
    } else if (this.#lists("private", role).some(Boolean)) {
      const others = this.#listed.filter((other) => !this.#isLeftOut(other));
      this.project.add("private", this.#settingNames(role).map((item) => `!${item}`));
      for (const other of others.filter((other) => this.#isLeftOut(other))) {
        this.warnings.push(`${quote(other.role)} stays plain too: a setting cannot tell it from ${quote(role.role)}.`);
      }
    }
  }
}

export function adopt(survey: Survey, around: Surroundings): Adoption {
  const { top, playbooks } = requireFit(survey, around);
  const project = new Project(around, new Drafts(), top);
  const named = playbooks.length > 2
    ? `${playbooks.length} playbooks`
    : playbooks.map((path) => printable(relative(top, path))).join(" and ");
  const recorded = survey.runs.length > 0 ? `, and ${plural(survey.runs.length, "recorded run")}` : "";
  const adopter = new Adopter(project, `the text of ${named}${recorded}`);
  // Two roles that are links to one directory would share a manifest.
  const plain = new Set(survey.roles.filter(({ obstacles }) => obstacles.length > 0).map(({ path }) => realPath(path)));
  const staysPlain = (role: RoleReport) => plain.has(realPath(role.path));
  for (const role of survey.roles) if (!staysPlain(role) && !role.keptBy) adopter.makePrivate(role);
  adopter.addSettings();
  // Last, since a name that was just listed may catch a role of the same name elsewhere.
  for (const role of survey.roles) if (staysPlain(role)) adopter.keepPlain(role);
  const { warnings } = adopter;
  const { configFile, extended, drafts } = project;
  for (const key of ["private", ...LIST_KEYS]) {
    const matters = extended.has(key) || project.settings[key as ListKey].length > 0 ||
      (key === "private" && plain.size > 0);
    if (matters && around.env[variableOf(key)] !== undefined) {
      warnings.push(`${variableOf(key)} is set, and overrides ${quote(key)} in ${quote(configFile)}. Unset it.`);
    }
  }
  if (extended.size > 0 && drafts.open(configFile).before.hasMark) {
    warnings.push(`Ansible refuses ${quote(configFile)} for its byte order mark. Save it as UTF-8 without one.`);
  }
  return { drafts: drafts.changed(), warnings };
}
