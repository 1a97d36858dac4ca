/** What a user should write, and where, so that a read gives stock Ansible's value again. */
import { MANIFEST_NAMES, manifestKeysOf } from "../../config/manifest.ts";
import type { RequestOf, RoleSource } from "../../protocol/mod.ts";
import { printable, quote } from "../../text/printable.ts";
import type { CalledRole, Cure } from "./diagnosis.ts";

type WrittenSettings = RequestOf<"hello">["written"];

const NO_SETTINGS: WrittenSettings = { file: "", sections: [], keys: [], environment: [] };

/** An update would overwrite whatever the user adds to the manifest of such a role. */
function isInstalled({ path, meta }: RoleSource): boolean {
  return path.includes("/ansible_collections/") || meta.some(({ file }) => file === ".galaxy_install_info");
}

function manifestFile({ path, meta }: RoleSource): string {
  const found = meta.find(({ file }) => MANIFEST_NAMES.includes(file));
  return printable(`${path}/meta/${found?.file ?? MANIFEST_NAMES[0]}`);
}

/**
 * Words the advice for one run. Neither ansible.cfg nor a manifest may have a key twice, so it advises a new line only
 * where the key is not there yet and no earlier advice has asked for it. Otherwise it advises adding to the list.
 */
export class Advisor {
  /** By path. */
  readonly #roles = new Map<string, RoleSource>();
  /** Each key that the user has been told to add, with the place that it goes in. */
  readonly #advised = new Set<string>();

  constructor(readonly settings = NO_SETTINGS) {}

  addRole(role: RoleSource): void {
    this.#roles.set(role.path, role);
  }

  /** The words that follow "To restore it, ". With `isGiven`, later advice assumes that the user follows them. */
  remedy(names: readonly string[], decider: CalledRole, cure: Cure | null, { isGiven }: { isGiven: boolean }): string {
    if (!cure) return this.#makePlain(decider);
    const isFirstAdviceFor = (place: string) => {
      const key = `${cure.key} ${place}`;
      const wasAdvised = this.#advised.has(key);
      if (isGiven) this.#advised.add(key);
      return !wasAdvised;
    };
    const steps = new Set<string>();
    const settingItems = new Set<string>();
    for (const role of cure.roles) {
      const target = this.#ownList(role, cure.key);
      if (!target) {
        for (const name of names) settingItems.add(`${role.name}:${name}`);
      } else if (!target.hasKey && isFirstAdviceFor(target.place)) {
        steps.add(`add ${quote(`${cure.key}: [${names.join(", ")}]`)} to ${target.place}`);
      } else {
        steps.add(`add ${quote(names.join(", "))} to the list "${cure.key}" in ${target.place}`);
      }
    }
    if (settingItems.size > 0) {
      const mayBeMissing = isFirstAdviceFor("settings");
      steps.add(this.#addToSetting(cure.key, [...settingItems].join(", "), { mayBeMissing }));
    }
    return [...steps].join(", and ");
  }

  #sourceOf({ name, path }: CalledRole): RoleSource {
    return this.#roles.get(path) ?? { name, path, meta: [] };
  }

  /** The manifest or the call that is to list the name. Null where it belongs in the settings. */
  #ownList(role: CalledRole, key: Cure["key"]): { place: string; hasKey: boolean } | null {
    const source = this.#sourceOf(role);
    if (role.policy.hasManifest && !isInstalled(source)) {
      return { place: manifestFile(source), hasKey: manifestKeysOf(source).includes(key) };
    }
    if (role.policy.by !== "call" || key !== "exports" || !role.written) return null;
    return { place: `the call at ${printable(role.written.place)}`, hasKey: role.written.exports.length > 0 };
  }

  #addToSetting(key: string, items: string, { mayBeMissing }: { mayBeMissing: boolean }): string {
    const { file, keys, environment } = this.settings;
    const variable = `LOCALSCOPE_${key.toUpperCase()}`;
    // The variable replaces the setting in the file, so a line there would have no effect.
    if (environment.includes(variable)) return `add ${quote(items)} to ${variable}`;
    const section = `under [localscope] in ${printable(file) || "ansible.cfg"}`;
    if (mayBeMissing && !keys.includes(key)) return `add ${quote(`${key} = ${items}`)} ${section}`;
    return `add ${quote(items)} to the setting "${key}" ${section}`;
  }

  /** Where no list would help, the advice is to turn scope off for the role, in the place that has turned it on. */
  #makePlain(role: CalledRole): string {
    const { by, level } = role.policy;
    if (by === "setting") return this.#addToSetting(level, `!${role.name}`, { mayBeMissing: false });
    if (by === "manifest") return `set "scope" to "plain" in ${manifestFile(this.#sourceOf(role))}`;
    const at = role.written ? ` at ${printable(role.written.place)}` : "";
    return `set "scope" to "plain" on the call${at}`;
  }
}
