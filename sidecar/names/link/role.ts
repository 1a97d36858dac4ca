/** A role's files, read as they are asked for. */
import { Buffer } from "node:buffer";
import { basename, join } from "node:path";
import { type Manifest, MANIFEST_NAMES, manifestOf } from "../../config/manifest.ts";
import { isDirectory, namesIn } from "../../project/files.ts";
import { readTextFile } from "../../project/text_file.ts";
import type { RoleSource } from "../../protocol/mod.ts";
import { type Definition, isComputed } from "../entities.ts";
import { cached, type Library } from "../library.ts";
import { roleEntriesOf } from "../parse/playbook.ts";
import type { Task } from "../parse/tasks.ts";
import { usesOf } from "../parse/values.ts";
import { entriesOf, isTrue, textsIn, valueAt, type Yaml, yamlOf } from "../parse/yaml_tree.ts";
import type { SourceFile } from "../source_file.ts";
import { type Disk, firstNamed, looksLikeYaml, variableFilesIn } from "./disk.ts";

/** For a role's own files Ansible tries the name without an extension last. */
const EXTENSIONS = [".yml", ".yaml", ".json", ""];

export type Folder = "tasks" | "handlers" | "defaults" | "vars";

/** One option of an entry point in `argument_specs`. */
export interface SpecOption {
  /** Its name, then its aliases. */
  names: string[];
  isRequired: boolean;
  default: Definition | null;
}

interface Meta {
  dependencies: Task[];
  allowsDuplicates: boolean;
  collections: string[];
  specs: Map<string, SpecOption[]>;
}

export class Role {
  #meta: Meta | undefined;
  #source: RoleSource | undefined;
  #manifest: Manifest | null | undefined;
  readonly #files = new Map<string, SourceFile[]>();

  constructor(readonly path: string, readonly library: Library, readonly disk: Disk) {}

  get name(): string {
    return basename(this.path);
  }

  /** The role as a run tells the sidecar of it. */
  get source(): RoleSource {
    const contentOf = (file: string) => {
      try {
        return Buffer.from(readTextFile(join(this.path, "meta", file)).bytes ?? []).toString("base64");
      } catch {
        return null;
      }
    };
    return this.#source ??= {
      name: this.name,
      path: this.path,
      meta: namesIn(join(this.path, "meta"))
        .map((file) => ({ file, content: MANIFEST_NAMES.includes(file) ? contentOf(file) : null })),
    };
  }

  /** A faulty manifest counts as none. `check` reports it as an error of its own. */
  get manifest(): Manifest | null {
    try {
      return this.#manifest ??= manifestOf(this.source);
    } catch {
      return null;
    }
  }

  /** The files that Ansible loads from the folder for `tasks_from` and its kin. A computed name gives all that fit. */
  filesOf(folder: Folder, name = "main"): SourceFile[] {
    const directory = join(this.path, folder);
    const paths = () => {
      if (isComputed(name)) return this.disk.find(`${name}*`, [directory]).filter(looksLikeYaml);
      const found = firstNamed(directory, name, EXTENSIONS);
      if (!found || !isDirectory(found)) return found ? [found] : [];
      return folder === "defaults" || folder === "vars" ? variableFilesIn(found) : [];
    };
    return cached(this.#files, `${folder}/${name}`, () => paths().map((path) => this.library.file(path)));
  }

  /** Every YAML file in the folder, whether or not anything loads it. */
  allFilesOf(folder: Folder): SourceFile[] {
    return this.disk.filesUnder(join(this.path, folder)).filter((path) => /\.(ya?ml|json)$|\/main$/.test(path))
      .map((path) => this.library.file(path));
  }

  variablesIn(file: SourceFile, folder: "defaults" | "vars"): Definition[] {
    return this.library.variables(file, folder === "defaults" ? "role defaults" : "role vars", this.name);
  }

  get meta(): Meta {
    if (this.#meta) return this.#meta;
    const main = this.#metaFile("main");
    const apart = this.#metaFile("argument_specs");
    const specs = valueAt(apart?.root, "argument_specs") ? apart : main;
    const entryPoints = entriesOf(valueAt(specs?.root, "argument_specs"));
    return this.#meta = {
      dependencies: main ? roleEntriesOf(main.file, valueAt(main.root, "dependencies"), "dependency") : [],
      allowsDuplicates: isTrue(valueAt(main?.root, "allow_duplicates")),
      collections: textsIn(valueAt(main?.root, "collections")).map(({ value }) => value),
      specs: new Map(entryPoints.map(({ key, value }) => [key.value, this.#optionsOf(specs!.file, value)])),
    };
  }

  #metaFile(name: string): { file: SourceFile; root: Yaml | undefined } | undefined {
    const path = firstNamed(join(this.path, "meta"), name, EXTENSIONS);
    const file = path === undefined ? undefined : this.library.file(path);
    return file && { file, root: yamlOf(file) };
  }

  #optionsOf(file: SourceFile, entryPoint: Yaml): SpecOption[] {
    return entriesOf(valueAt(entryPoint, "options")).map(({ key, value }) => {
      const names = [key.value, ...textsIn(valueAt(value, "aliases")).map((alias) => alias.value)];
      for (const name of names) file.inputs.add(name);
      const written = valueAt(value, "default");
      const definition = written && this.manifest?.arguments === "spec" && file.define({
        name: key.value,
        kind: "spec defaults",
        place: file.at(key.start),
        uses: usesOf(file, written),
        owner: this.name,
      });
      return { names, isRequired: isTrue(valueAt(value, "required")), default: definition || null };
    });
  }
}
