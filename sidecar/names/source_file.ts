/** One file of a project: its text, and what parsing has found in it. */
import { statOf } from "../project/files.ts";
import { readTextFile } from "../project/text_file.ts";
import { messageOf } from "../text/errors.ts";
import type { Definition, Place, Read } from "./entities.ts";

export const MAX_FILE_BYTES = 4 * 1024 * 1024;

export interface Position {
  file: string;
  line: number;
  column: number;
}

export class SourceFile {
  readonly definitions: Definition[] = [];
  readonly reads: Read[] = [];
  /** Names that the file expects from the user: asserted, declared in a spec, or commented out. */
  readonly inputs = new Set<string>();
  /** Names in quotes inside a template. A filter or a lookup may take one for a variable. */
  readonly quotedNames = new Set<string>();
  /** YAML strings that look like a name. A computed read may take one for a variable. */
  readonly listedNames = new Set<string>();
  /** The names and globs that `localscope.core.unset` removes. */
  readonly unset = new Set<string>();
  /** Where each task and each variable begins and ends. A `# noqa` anywhere inside one holds for all of it. */
  readonly spans: { start: number; end: number }[] = [];
  /** Why the file cannot be understood, if it cannot. */
  fault: { offset: number; cause: string } | null = null;
  onDefinition: ((definition: Definition) => void) | undefined;
  readonly #spelledOut = new Map<Read | Definition, Map<string, Read | Definition>>();
  #lineStarts: number[] | undefined;

  /** Lines in `text` end with LF alone. */
  constructor(readonly path: string, readonly text: string) {}

  static read(path: string): SourceFile {
    try {
      if ((statOf(path)?.size ?? 0) > MAX_FILE_BYTES) throw new Error(`it is larger than ${MAX_FILE_BYTES} bytes`);
      return new SourceFile(path, readTextFile(path).text.replace(/\r\n?/g, "\n"));
    } catch (error) {
      const file = new SourceFile(path, "");
      file.fail(0, messageOf(error).replace(/^Cannot read ".*": /, ""));
      return file;
    }
  }

  get isVaulted(): boolean {
    return this.text.startsWith("$ANSIBLE_VAULT");
  }

  at(offset: number): Place {
    return { file: this, offset };
  }

  /** Only the first fault is kept, since the others tend to follow from it. */
  fail(offset: number, cause: string): void {
    this.fault ??= { offset, cause };
  }

  define(definition: Definition): Definition {
    this.definitions.push(definition);
    this.onDefinition?.(definition);
    return definition;
  }

  /** A computed read or definition under one of the names that it can stand for. */
  spelledOut<Computed extends Read | Definition>(computed: Computed, name: string): Computed {
    if (name === computed.name) return computed;
    const byName = this.#spelledOut.get(computed) ?? new Map<string, Read | Definition>();
    this.#spelledOut.set(computed, byName);
    if (!byName.has(name)) {
      const copy: Read | Definition = { ...computed, name, spelling: undefined };
      // A list may name variables that only some users have, so their absence is no fault.
      if ("via" in copy) this.reads.push(Object.assign(copy, { isGuarded: true }));
      else this.define(copy);
      byName.set(name, copy);
    }
    return byName.get(name) as Computed;
  }

  position(offset: number): Position {
    this.#lineStarts ??= [0, ...this.text.matchAll(/\n/g).map(({ index }) => index + 1)];
    let index = 0;
    for (let end = this.#lineStarts.length; end - index > 1;) {
      const middle = (index + end) >> 1;
      if (this.#lineStarts[middle]! <= offset) index = middle;
      else end = middle;
    }
    const before = this.text.slice(this.#lineStarts[index], offset);
    return { file: this.path, line: index + 1, column: [...before].length + 1 };
  }
}

export function positionOf({ file, offset }: Place): Position {
  return file.position(offset);
}
