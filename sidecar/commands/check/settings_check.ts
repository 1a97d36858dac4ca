/** The settings, in an ansible.cfg or in the environment. */
import { basename } from "node:path";
import { checkSpelling, KEYS, parseSettings, type Settings } from "../../config/settings.ts";
import { messageOf } from "../../text/errors.ts";
import { SECTION, variableOf } from "../../project/ansible_cfg.ts";
import { type Ini, sectionOf, valueOf } from "../../project/ini.ts";
import type { TextFile } from "../../project/text_file.ts";
import { quote } from "../../text/printable.ts";
import { resembles, suggest } from "../../text/suggest.ts";
import { couldBeCalled } from "../../project/discovery.ts";
import { type Place, type Problem, problemsOf } from "./problem.ts";
import type { KnownRoles } from "./role_text.ts";
import { nearest, Offer } from "./unmatched.ts";

const { error, warning } = problemsOf("settings");

/** `at` gives the place of an item, or with none of the key. */
function* checkSetting(
  key: string,
  value: string,
  at: (item?: string) => Place,
  known: KnownRoles,
): Generator<Problem> {
  let settings: Settings;
  try {
    settings = parseSettings({ [key]: value });
  } catch (fault) {
    return yield error(at(), messageOf(fault));
  }
  const matching = (pattern: string) => known.paths.filter((role) => couldBeCalled(pattern, role));
  const noRole = (pattern: string, item: string) => {
    const hint = nearest(pattern, known.paths.map((role) => basename(role)));
    return warning(at(item), `${quote(pattern)} in ${quote(key)} matches no role that was found.${hint}`, pattern);
  };
  for (const item of [...settings.private, ...settings.isolated]) {
    const pattern = item.replace(/^!/, "");
    if (matching(pattern).length === 0) yield noRole(pattern, item);
  }
  const rules = [...settings.exports, ...settings.public, ...settings.inherits];
  for (const [pattern, same] of Map.groupBy(rules, ({ role }) => role)) {
    const itemOf = (name: string) => pattern === "*" ? name : `${pattern}:${name}`;
    const roles = matching(pattern);
    if (roles.length === 0 && pattern !== "*") yield noRole(pattern, itemOf(same[0]!.name));
    if (roles.length === 0 || (key !== "exports" && key !== "public")) continue;
    const offer = new Offer(roles.map((role) => known.text(role)));
    for (const { name } of same) {
      const doubt = offer.doubt(key, name, pattern === "*" ? "any role" : quote(pattern));
      if (doubt) yield warning(at(itemOf(name)), doubt, name);
    }
  }
}

export function* checkConfig(
  file: string,
  { text, hasMark }: TextFile,
  ini: Ini,
  known: KnownRoles,
): Generator<Problem> {
  const at = (line: number) => ({ file, line });
  if (hasMark) yield error(at(1), "Ansible refuses a byte order mark. Save the file as UTF-8 without one.");
  if (/\r(?!\n)./.test(text)) yield error(at(1), "Ansible misreads lines that end in CR alone. Use LF or CRLF.");
  for (const { line, cause } of ini.faults) yield error(at(line), `Ansible cannot read the file: ${cause}`);
  for (const { name, line } of ini.sections) {
    if (name === SECTION || !resembles(name, SECTION)) continue;
    yield error(at(line), `unknown section ${quote(name)}. Write it as [${SECTION}].`);
  }
  for (const entry of sectionOf(ini, SECTION)?.entries ?? []) {
    const { key, parts } = entry;
    const placeOf = (item?: string) =>
      at((parts.find(({ text }) => item && text.split(/[\s,"']+/).includes(item)) ?? parts[0]!).line);
    if (!valueOf(entry).isWellFormed()) yield error(placeOf(), `${quote(key)} is not UTF-8 text. Save it as UTF-8.`);
    else if (KEYS.includes(key)) yield* checkSetting(key, valueOf(entry), placeOf, known);
    else yield error(placeOf(), `unknown key ${quote(key)} in [${SECTION}]. ${suggest(key, KEYS)}`);
  }
}

export function* checkEnvironment(env: Readonly<Record<string, string>>, known: KnownRoles): Generator<Problem> {
  for (const [variable, value] of Object.entries(env).filter(([name]) => name.startsWith(variableOf("")))) {
    const place = { file: variable, line: null };
    const key = KEYS.find((each) => variableOf(each) === variable);
    if (key) yield* checkSetting(key, value, () => place, known);
    try {
      checkSpelling({ file: "", sections: [], keys: [], environment: [variable] });
    } catch (fault) {
      yield error(place, messageOf(fault));
    }
  }
}
