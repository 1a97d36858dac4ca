/** Adds to a list in an INI file, and leaves every other character where it is. */
import { type IniEntry, linesOf, parseIni, sectionOf, valueOf } from "../ini.ts";
import { lineEndOf } from "../text_file.ts";
import { commented, type Comments, NO_COMMENTS } from "./comments.ts";

const WIDTH = 100;
const INDENT = 4;

function oneALine(items: string[], indent: string, comments: Comments): string[] {
  return items.flatMap((item) => commented(indent + item, comments.get(item)));
}

function newEntry(key: string, items: string[], indent: number, comments: Comments): string[] {
  const start = `${" ".repeat(indent)}${key} =`;
  const line = `${start} ${items.join(", ")}`;
  const fits = line.length <= WIDTH && !items.some((item) => comments.has(item));
  return fits ? [line] : [start, ...oneALine(items, " ".repeat(indent + INDENT), comments)];
}

function insertAfter(lines: string[], line: number, added: string[], end: string): void {
  if (line > 0 && !/[\r\n]$/.test(lines[line - 1]!)) lines[line - 1] += end;
  lines.splice(line, 0, added.map((each) => each + end).join(""));
}

function extend(lines: string[], entry: IniEntry, items: string[], end: string, comments: Comments): void {
  const last = entry.parts.at(-1)!;
  const written = lines[last.line - 1]!;
  // Items go inside a list that is written in brackets or in quotes.
  const value = valueOf(entry);
  const closing = /^(["']?)\[[^[\]]*\]\1$/.test(value)
    ? /\]["']?$/.exec(value)![0]
    : /^(["'])[^"']*\1$/.exec(value)?.[1] ?? "";
  const at = last.end - closing.length;
  const before = value.slice(0, value.length - closing.length).trimEnd();
  const separator = before === "" || before.endsWith(",") ? " " : /^["']?\[?$/.test(before) ? "" : ", ";
  const longer = written.slice(0, at) + separator + items.join(", ") + written.slice(at);
  const remarks = items.flatMap((item) => comments.get(item) ?? []);
  if (closing || (entry.parts.length === 1 && longer.trimEnd().length <= WIDTH && remarks.length === 0)) {
    lines[last.line - 1] = commented(longer, remarks).join(end);
  } else {
    const indent = entry.parts.length > 1 ? /^\s*/.exec(written)![0] : " ".repeat(entry.indent + INDENT);
    insertAfter(lines, last.line, oneALine(items, indent, comments), end);
  }
}

export function addToIniList(
  text: string,
  sectionName: string,
  key: string,
  items: string[],
  comments = NO_COMMENTS,
): string {
  if (items.length === 0) return text;
  const [lines, end, ini] = [linesOf(text), lineEndOf(text), parseIni(text)];
  const section = sectionOf(ini, sectionName);
  const entry = section?.entries.find((each) => each.key === key);
  if (entry) extend(lines, entry, items, end, comments);
  else if (section) {
    const last = section.entries.at(-1);
    const next = ini.sections[ini.sections.indexOf(section) + 1];
    // A header that is indented deeper than the key above it would be read as part of its value.
    const indent = last?.indent ?? (next ? lines[next.line - 1]!.search(/\S/) : 0);
    insertAfter(lines, last?.parts.at(-1)?.line ?? section.line, newEntry(key, items, indent, comments), end);
  } else {
    const gap = lines.at(-1)?.trim() ? [""] : [];
    insertAfter(lines, lines.length, [...gap, `[${sectionName}]`, ...newEntry(key, items, 0, comments)], end);
  }
  return lines.join("");
}
