/** The files that the index has read. Each is parsed once, as the kind of file that it is first used as. */
import { realPath } from "../project/files.ts";
import { type Definition, type DefinitionKind, isLazy, NO_USES, type Uses } from "./entities.ts";
import { readTemplate } from "./jinja/mod.ts";
import { type Play, type PlaybookImport, playsOf } from "./parse/playbook.ts";
import { type Task, tasksOf } from "./parse/tasks.ts";
import { commentedOutNames, definitionsOf, placed } from "./parse/values.ts";
import { type Yaml, yamlOf } from "./parse/yaml_tree.ts";
import { SourceFile } from "./source_file.ts";

export function cached<Key, Value>(cache: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key)!;
}

export class Library {
  /** By real path, since a file that links lead to is still one file. */
  readonly #files = new Map<string, SourceFile>();
  readonly #byPath = new Map<string, SourceFile>();
  readonly #variables = new Map<SourceFile, Definition[]>();
  readonly #tasks = new Map<SourceFile, Task[]>();
  readonly #plays = new Map<SourceFile, (Play | PlaybookImport)[]>();
  readonly #templates = new Map<SourceFile, Uses>();

  /** A file under `templates/` may be meant for another tool, so its fault counts only once a task renders it. */
  readonly templateFaults = new Map<SourceFile, { offset: number; cause: string }>();
  /** The definitions whose values read other names, in the order in which they were parsed. */
  readonly values: Definition[] = [];

  get files(): SourceFile[] {
    return [...this.#files.values()];
  }

  has(path: string): boolean {
    return this.#byPath.has(path) || this.#files.has(realPath(path));
  }

  file(path: string): SourceFile {
    return cached(this.#byPath, path, () => this.#files.get(realPath(path)) ?? this.keep(SourceFile.read(path)));
  }

  /** Takes in a file that was opened to see what kind it is. */
  keep(file: SourceFile): SourceFile {
    file.onDefinition = (definition) => void (isLazy(definition) && this.values.push(definition));
    return cached(this.#files, realPath(file.path), () => file);
  }

  variables(file: SourceFile, kind: DefinitionKind, owner?: string): Definition[] {
    return cached(this.#variables, file, () => {
      const root = yamlOf(file);
      if (root?.kind === "list" || root?.kind === "text") file.fail(root.start, "it is not a mapping of variables");
      for (const name of commentedOutNames(file.text)) file.inputs.add(name);
      return root?.kind === "mapping" ? definitionsOf(file, root, kind, owner) : [];
    });
  }

  tasks(file: SourceFile): Task[] {
    return cached(this.#tasks, file, () => {
      const root = yamlOf(file);
      return root?.kind === "list" ? tasksOf(file, root) : [];
    });
  }

  plays(file: SourceFile, root?: Yaml): (Play | PlaybookImport)[] {
    return cached(this.#plays, file, () => playsOf(file, root ?? yamlOf(file)));
  }

  template(file: SourceFile): Uses {
    const isText = !file.isVaulted && !file.text.includes("\0");
    return cached(this.#templates, file, () => {
      if (!isText) return NO_USES;
      const facts = readTemplate(file.text);
      if (facts.fault) this.templateFaults.set(file, facts.fault);
      return placed(file, facts, (known) => readTemplate(file.text, known));
    });
  }
}
