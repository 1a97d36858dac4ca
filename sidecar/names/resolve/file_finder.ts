/** The files that a task or a play loads, and the gaps where some of them cannot be found or read. */
import { type Gap, isComputed, type Place } from "../entities.ts";
import { looksLikeYaml } from "../link/disk.ts";
import type { FileStep, Targets } from "../parse/steps.ts";
import type { SourceFile } from "../source_file.ts";
import type { Context } from "./context.ts";
import { knownAt } from "./known.ts";
import type { Resolver } from "./resolver.ts";
import { filesFor } from "./search_paths.ts";

type Wanted = Targets & Partial<Pick<FileStep, "isDirectory" | "isSearch" | "isNamed">>;

export class FileFinder {
  constructor(readonly resolver: Resolver) {}

  targetsOf({ targets, spelling }: Targets, context: Context): string[] {
    return spelling?.(knownAt(context, this.resolver.model)) ?? targets;
  }

  /** `isGuess`: some name is still computed, so the files are all that fit it. */
  find(wanted: Wanted, subfolder: "tasks" | "vars", context: Context, place: Place = context.task!.place) {
    const { library, disk } = this.resolver.project;
    const { isDirectory, isSearch, isNamed } = wanted;
    const targets = this.targetsOf(wanted, context);
    const paths = targets.flatMap((target) => {
      const found = filesFor({ target, subfolder, place, isDirectory }, context, disk);
      return isComputed(target) || isDirectory ? found.filter(looksLikeYaml) : found;
    });
    const isGuess = targets.some(isComputed);
    if (!isSearch && (paths.length === 0 || targets.some((target) => /^\*(\/|$)/.test(target)))) {
      // A file that is named outright and is missing fails the run on stock Ansible too.
      const isUnknown = isGuess && (paths.length === 0 || targets.includes("*"));
      const reach = subfolder === "tasks" ? { isAnywhere: isUnknown } : { setsAnything: isUnknown && !isNamed };
      const kind = isGuess || targets.length === 0 ? "computed file" : "missing file";
      this.resolver.meetGap({ kind, subject: targets[0] ?? "*", place, ...reach }, context);
    }
    return { files: [...new Set(paths.map((path) => library.file(path)))], isGuess };
  }

  /** A computed name may fit a file in `defaults/` on one host, and a file in `vars/` on another. */
  findDefaults(step: FileStep, context: Context): SourceFile[] {
    const own = step.targets.flatMap((target) => context.roles[0]?.filesOf("defaults", target) ?? []);
    if (own.length > 0 && !step.targets.some(isComputed)) return own;
    return [...own, ...this.find({ ...step, isSearch: step.isSearch || own.length > 0 }, "vars", context).files];
  }

  /** Call it once the file has been parsed. `reach` says what the file could do, if it cannot be read. */
  noteLoaded(file: SourceFile, context: Context, reach: Pick<Gap, "isAnywhere" | "setsAnything"> = {}): void {
    context.run.files.add(file);
    if (!file.isVaulted && !file.fault) return;
    const kind = file.isVaulted ? "vaulted file" : "unreadable file";
    this.resolver.meetGap({ kind, subject: file.path, place: file.at(0), ...reach }, context);
  }
}
