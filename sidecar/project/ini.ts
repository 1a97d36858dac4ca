/** An INI file as Python's configparser reads it for Ansible, with the line of each part. Lines count from 1. */
import type { Fault } from "../config/manifest.ts";
import { quote } from "../text/printable.ts";

export interface IniEntry {
  key: string;
  indent: number;
  /** The value's lines, without comments. `end` is the column after the text. */
  parts: { line: number; text: string; end: number }[];
}

export interface IniSection {
  name: string;
  line: number;
  entries: IniEntry[];
}

export interface Ini {
  sections: IniSection[];
  faults: Fault[];
}

/** Each line with its own line end. */
export function linesOf(text: string): string[] {
  return text.match(/[^\r\n]*(\r\n?|\n)|[^\r\n]+/g) ?? [];
}

export function valueOf(entry: IniEntry): string {
  return entry.parts.map(({ text }) => text).join("\n").trim();
}

export function parseIni(text: string): Ini {
  const ini: Ini = { sections: [], faults: [] };
  let entry: IniEntry | undefined;
  for (const [index, written] of linesOf(text).entries()) {
    const line = index + 1;
    const fault = (cause: string) => ini.faults.push({ line, cause });
    const bare = written.replace(/^\s*[#;].*|\s;.*/s, "").trimEnd();
    const indent = bare.search(/\S/);
    if (indent === -1) continue;
    if (entry && indent > entry.indent) {
      entry.parts.push({ line, text: bare.trim(), end: bare.length });
      continue;
    }
    entry = undefined;
    const section = ini.sections.at(-1);
    const name = /^\s*\[(.+)\]/.exec(bare)?.[1];
    const [, key, value] = /^\s*([^=:]+?)\s*[=:]\s*(.*)$/s.exec(bare) ?? [];
    if (name !== undefined) {
      if (ini.sections.some((other) => other.name === name)) fault(`the section ${quote(name)} is there twice.`);
      ini.sections.push({ name, line, entries: [] });
    } else if (!section) fault("this line stands before the first [section].");
    else if (key === undefined) fault('this line is not "key = value". Indent it if it goes on from the line above.');
    else {
      entry = { key: key.toLowerCase(), indent, parts: [{ line, text: value!, end: bare.length }] };
      if (section.entries.some((other) => other.key === entry!.key)) fault(`the key ${quote(key)} is there twice.`);
      section.entries.push(entry);
    }
  }
  return ini;
}

export function sectionOf(ini: Ini, name: string): IniSection | undefined {
  return ini.sections.find((section) => section.name === name);
}

export function valuesOf(ini: Ini, section: string): Record<string, string> {
  return Object.fromEntries(sectionOf(ini, section)?.entries.map((entry) => [entry.key, valueOf(entry)]) ?? []);
}
