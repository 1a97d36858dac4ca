/** The project that `report --write` changes: its directory, and the settings in its ansible.cfg. */
import { join } from "node:path";
import { parseSettings, type Settings } from "../../../config/settings.ts";
import type { Comments } from "../../../project/edit/comments.ts";
import type { Drafts } from "../../../project/edit/drafts.ts";
import { addToIniList } from "../../../project/edit/ini_edit.ts";
import { messageOf, UserError } from "../../../text/errors.ts";
import {
  CONFIG_NAME,
  findConfig,
  isWorldWritable,
  namedConfig,
  SECTION,
  type Surroundings,
} from "../../../project/ansible_cfg.ts";
import { isInside, realPath } from "../../../project/files.ts";
import { hasConfig, upwardsInCheckout } from "../../../project/top.ts";
import { parseIni, valuesOf } from "../../../project/ini.ts";
import { printable, quote } from "../../../text/printable.ts";

export class Project {
  readonly configFile: string;
  settings: Settings;
  /** The settings that have gained items. */
  readonly extended = new Set<string>();
  readonly #found: ReturnType<typeof findConfig>;
  /** Whether ANSIBLE_CONFIG names the file, so that it is read wherever a run starts. */
  readonly #isNamed: boolean;

  constructor(readonly around: Surroundings, readonly drafts: Drafts, readonly directory: string) {
    const { cwd } = around;
    const named = namedConfig(around);
    const start = hasConfig(directory) || !hasConfig(cwd) ? directory : cwd;
    this.#isNamed = named !== undefined;
    this.#found = named ? { file: named, isShared: false } : findConfig({ ...around, cwd: start });
    this.configFile = this.#found?.file ?? join(start, CONFIG_NAME);
    this.settings = this.#found ? this.#readSettings() : parseSettings({});
  }

  add(key: "private" | "exports" | "public" | "inherits", items: string[], comments?: Comments): void {
    if (items.length === 0) return;
    this.#requireOwnConfig();
    const draft = this.drafts.open(this.configFile);
    draft.text = addToIniList(draft.text, SECTION, key, items, comments);
    this.extended.add(key);
    this.settings = this.#readSettings();
  }

  #readSettings(): Settings {
    const ini = parseIni(this.drafts.open(this.configFile).text);
    const [fault] = ini.faults;
    if (fault) throw new UserError(`Cannot read ${printable(this.configFile)}:${fault.line}: ${fault.cause}`);
    try {
      return parseSettings(valuesOf(ini, SECTION));
    } catch (error) {
      throw new UserError(`${printable(this.configFile)}: ${messageOf(error)}`);
    }
  }

  #requireOwnConfig(): void {
    if (this.#isNamed) return;
    const { around: { cwd }, directory } = this;
    const isShared = this.#found?.isShared ?? false;
    const isHere = realPath(cwd) === realPath(directory);
    const refusal = (cause: string) => new UserError(`Cannot write the [${SECTION}] settings: ${cause}`);
    if (!isHere && hasConfig(directory) && hasConfig(cwd) && isInside(realPath(cwd), realPath(directory))) {
      throw refusal(
        `both this directory and ${quote(directory)} have an ${CONFIG_NAME}. ` +
          "Name the one that your runs read in ANSIBLE_CONFIG.",
      );
    }
    if (this.#found && !isShared) return;
    if (isWorldWritable(directory)) {
      throw refusal(
        `anyone can write to ${quote(directory)}, so Ansible ignores an ${CONFIG_NAME} there. ` +
          'Run "chmod o-w ." or name the file in ANSIBLE_CONFIG.',
      );
    }
    if (isShared) {
      throw refusal(
        `Ansible reads ${quote(this.configFile)}, which other projects share, and a new ./${CONFIG_NAME} would hide ` +
          `all of it. Copy it to ./${CONFIG_NAME}, or name it in ANSIBLE_CONFIG to have it changed.`,
      );
    }
    // Ansible reads the file of the directory that it is started in, which need not be the project's top.
    if (!isHere || upwardsInCheckout(directory).some(hasConfig)) {
      throw refusal(
        `${quote(directory)} has no ${CONFIG_NAME}, and your runs may not read a new one there. Name the file that ` +
          "they read in ANSIBLE_CONFIG, or make an empty one in the directory where you start them and run this there.",
      );
    }
  }
}
