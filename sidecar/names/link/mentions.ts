/**
 * Names in the files that no playbook leads to: samples, files for `-e @`, scripts, docs and plugins. They are never
 * judged, but they show that a user may give a name, or that something may read it.
 */
import { basename, extname } from "node:path";
import { commentedOutNames } from "../parse/values.ts";
import { SourceFile } from "../source_file.ts";
import { isSample } from "./layout.ts";

const WORD = /[A-Za-z_]\w*/g;
const SCRIPT_OR_DOC = /\.(md|rst|sh|ini|cfg|toml|ya?ml)$|^(Makefile|justfile|Vagrantfile|Jenkinsfile)$/;
/** The kinds of plugin that run in the controller and are given the task's variables. */
const PLUGIN_PATH =
  /\/(action|lookup|callback|vars|filter|test|connection|strategy|inventory)(_plugins|s)?\/[^/]+\.py$/;

export class Mentions {
  /** Names that a user or a plugin may define. */
  readonly given = new Set<string>();
  /** Names that the docs show being set. Docs lag behind, so such a name may be one that was renamed since. */
  readonly documented = new Set<string>();
  /** Names that something may read. */
  readonly used = new Set<string>();

  add(path: string): void {
    const isData = isSample(path) || /^\.(ya?ml|json|j2)$/.test(extname(path)) || /\/(group|host)_vars\//.test(path);
    const isScriptOrDoc = SCRIPT_OR_DOC.test(basename(path));
    if (!isData && !isScriptOrDoc && extname(path) !== ".py") return;
    const { text } = SourceFile.read(path);
    if (extname(path) === ".py") return this.#addPlugin(path, text);
    if (isData) this.#addData(path, text);
    if (/\.(md|rst)$/.test(path)) {
      for (const [, name] of text.matchAll(/^[ \t]*(\w+):(?=\s)/gm)) this.documented.add(name!);
    }
    this.addOptions(text);
  }

  /** The names that the text shows on a command line, as in `-e version=2`. */
  addOptions(text: string): void {
    for (const [options] of text.matchAll(/(?:\s-e|--extra-vars)[ =](?:.*\\\n)*.*/g)) {
      for (const [, name] of options.matchAll(/(\w+)(?:=|["']\s*:)/g)) this.given.add(name!);
    }
  }

  #addData(path: string, text: string): void {
    // Molecule keeps an inventory deep inside its own file.
    const keys = basename(path) === "molecule.yml" ? /^\s*(\w+):/gm : /^(?:\s{0,4}")?(\w+)"?:/gm;
    const isOtherInventorys = /\/(group|host)_vars\//.test(path) && !isSample(path);
    if (!isOtherInventorys && extname(path) !== ".j2") {
      for (const [, name] of text.matchAll(keys)) this.given.add(name!);
    }
    if (isSample(path)) { for (const name of commentedOutNames(text)) this.given.add(name); }
    const uncommented = text.replace(/^\s*(#.*|---$)/gm, "");
    // A hook that has nothing but commented-out tasks shows its user which variables there are to read.
    const live = extname(path) === ".j2" || uncommented.trim() === "" ? text : uncommented;
    for (const [code] of live.matchAll(/\{[{%][^]{0,2000}?[%}]\}|when:.*(?:\n\s+- [^:\n]*$)*/gm)) {
      for (const [word] of code.matchAll(WORD)) this.used.add(word);
    }
  }

  #addPlugin(path: string, text: string): void {
    const isRead = PLUGIN_PATH.test(path);
    const isGiven = /ansible_facts|VarsModule|InventoryModule/.test(text);
    if (!isRead && !isGiven) return;
    for (const [, quoted, assigned] of text.matchAll(/["'](\w+)["']|(\w+)=|- name: (\w+)/g)) {
      if (isRead && quoted) this.used.add(quoted);
      if (isGiven) this.given.add(quoted ?? assigned ?? "");
    }
    // An option of a plugin names its variable in the plugin's documentation.
    for (const [, name] of isRead ? text.matchAll(/- name: (\w+)/g) : []) this.used.add(name!);
  }
}
