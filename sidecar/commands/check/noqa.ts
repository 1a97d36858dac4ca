/** The `# noqa` comments of a file, read as ansible-lint's users write them, and the text that each one covers. */
import type { RuleName } from "../../config/settings_rules.ts";
import type { SourceFile } from "../../names/source_file.ts";

/** Its list ends with the line, with the end of a Jinja comment, or with a second comment. */
const COMMENT = /(?<=^|[\s{])#[-+]?[ \t]*noqa(?![\w-])[ \t]*:?([^#\n]*)/gim;
/** These are about a file as a whole, so their place is no line that the user would pick for a comment. */
const ABOUT_THE_FILE: RuleName[] = ["never-loaded", "unreadable", "switched-off"];

interface Stretch {
  start: number;
  end: number;
}

interface Comment {
  /** Null for a comment that names no rule, and so silences all. */
  rules: string[] | null;
  covers: Stretch[];
}

function rulesIn(list: string): string[] | null {
  // A dash starts a reason, as in `# noqa - set by the wrapper`, or it is part of Jinja's `-#}`.
  const words = list.replace(/(^|\s)[-+].*|[-+]$/, "").replace(/\blocalscope\[(.*?)\]/g, " $1 ")
    .replace(/\[.*?\]/g, "").split(/[\s,]+/).filter(Boolean);
  return words.length === 0 || words.includes("localscope") ? null : words;
}

function lineAround(text: string, offset: number): Stretch {
  const end = text.indexOf("\n", offset);
  return { start: offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1, end: end < 0 ? text.length : end };
}

/**
 * The whole lines of a task or a variable. The parser may end one before its last comment, or after the comments that
 * introduce the next. So comments below it are taken to be its own only as long as they are indented as its content is.
 */
function linesOf(text: string, span: Stretch): Stretch {
  const first = lineAround(text, span.start);
  const indentOf = ({ start, end }: Stretch) => text.slice(start, end).search(/\S/);
  const isComment = (line: Stretch) => text[line.start + indentOf(line)] === "#";
  const hasContent = (line: Stretch) =>
    indentOf(line) >= 0 && line.start + indentOf(line) < span.end && !isComment(line);
  let last = lineAround(text, Math.max(span.start, span.end - 1));
  while (last.start > first.start && !hasContent(last)) last = lineAround(text, last.start - 1);
  const leastIndent = Math.max(1, span.start - first.start);
  while (last.end < text.length) {
    const next = lineAround(text, last.end + 1);
    if (!isComment(next) || indentOf(next) < leastIndent) break;
    last = next;
  }
  // A task's dash may have a line of its own, which is before the span.
  const above = first.start > 0 ? lineAround(text, first.start - 1) : first;
  const startsAbove = /^\s*-\s+#/.test(text.slice(above.start, above.end)) &&
    text[first.start + indentOf(first)] !== "-";
  return { start: (startsAbove && span.start > first.start ? above : first).start, end: last.end };
}

function holds({ start, end }: Stretch, offset: number): boolean {
  return start <= offset && offset <= end;
}

export class Noqa {
  readonly #comments: Comment[];

  constructor(readonly file: SourceFile) {
    const { text, spans } = file;
    const matches = [...text.matchAll(COMMENT)];
    const entries = matches.length > 0 ? spans.map((span) => linesOf(text, span)) : [];
    this.#comments = matches.map(({ index, 1: list }) => ({
      rules: rulesIn(list!),
      covers: [lineAround(text, index), ...entries.filter((entry) => holds(entry, index))],
    }));
  }

  silences(rule: RuleName, offset: number): boolean {
    return this.#comments.some(({ rules, covers }) => {
      if (rules && !rules.includes(rule)) return false;
      return (rules && ABOUT_THE_FILE.includes(rule)) || covers.some((stretch) => holds(stretch, offset));
    });
  }

  silencesLine(rule: RuleName, line: number): boolean {
    const above = this.file.text.split("\n").slice(0, line - 1);
    return this.silences(rule, above.reduce((offset, each) => offset + each.length + 1, 0));
  }
}
