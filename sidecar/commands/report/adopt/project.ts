/** The project that `report --write` changes: its directory, and the settings in its ansible.cfg. */
import { dirname, join } from "node:path";
import { parseSettings, type Settings } from "../../../config/settings.ts";
import type { Drafts } from "../../../project/edit/drafts.ts";
import { addToIniList } from "../../../project/edit/ini_edit.ts";
import { messageOf, UserError } from "../../../text/errors.ts";
import { CONFIG_NAME, findConfig, isWorldWritable, SECTION, type Surroundings } from "../../../project/ansible_cfg.ts";
import { isInside, realPath } from "../../../project/files.ts";
import { parseIni, valuesOf } from "../../../project/ini.ts";
import { printable, quote } from "../../../text/printable.ts";

export class Project {
  readonly directory: string;
  readonly configFile: string;
  settings: Settings;
  /** The settings that have gained items. */
  readonly extended = new Set<string>();
  readonly #isShared: boolean;

  constructor(readonly around: Surroundings, readonly drafts: Drafts, playFiles: string[]) {
    const found = findConfig(around);
    this.configFile = found?.file ?? join(around.cwd, CONFIG_NAME);
    this.#isShared = found?.isShared ?? false;
    const holdsAPlay = playFiles.some((file) => isInside(realPath(file), realPath(around.cwd)));
    if (!holdsAPlay && playFiles.length > 0 && (!found || found.isShared)) {
      throw new UserError(
        `Cannot tell where the project is: ${quote(around.cwd)} has no ${CONFIG_NAME}, and ` +
          `${quote(playFiles[0]!)} is not in it. Run this from the project's directory.`,
      );
    }
    this.directory = holdsAPlay ? around.cwd : dirname(this.configFile);
    this.settings = found ? this.#readSettings() : parseSettings({});
  }

  add(key: "private" | "exports" | "public" | "inherits", items: string[]): void {
    if (items.length === 0) return;
    this.#requireOwnConfig();
    const draft = this.drafts.open(this.configFile);
    draft.text = addToIniList(draft.text, SECTION, key, items);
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
    const { cwd } = this.around;
    const refusal = (cause: string) => new UserError(`Cannot write the [${SECTION}] settings: ${cause}`);
    if ((this.#isShared || !findConfig(this.around)) && isWorldWritable(cwd)) {
      throw refusal(
        `anyone can write to ${quote(cwd)}, so Ansible ignores an ${CONFIG_NAME} there. ` +
          'Run "chmod o-w ." or name the file in ANSIBLE_CONFIG.',
      );
    }
    if (this.#isShared) {
      throw refusal(
        `Ansible reads ${quote(this.configFile)}, which other projects share, and a new ./${CONFIG_NAME} would hide ` +
          `all of it. Copy it to ./${CONFIG_NAME}, or name it in ANSIBLE_CONFIG to have it changed.`,
      );
    }
  }
}
