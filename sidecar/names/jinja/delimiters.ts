/** The signs that open and close Jinja's tags, which a first line of `#jinja2:` can change. */

export interface Delimiters {
  /** Finds the next tag. */
  opening: RegExp;
  /** What each opening sign begins, and the sign that closes it. */
  tags: Map<string, Tag>;
  /** Matches the rest of a tag that says `raw`. */
  rawStart: RegExp;
  rawEnd: RegExp;
}

export interface Tag {
  kind: "output" | "statement" | "comment";
  closing: string;
}

const HEADER = "#jinja2:";
const SETTING = /^\s*(\w+)\s*:\s*(['"])(.{1,100})\2\s*$/;
const USUAL_SETTINGS = {
  variable_start_string: "{{",
  variable_end_string: "}}",
  block_start_string: "{%",
  block_end_string: "%}",
  comment_start_string: "{#",
  comment_end_string: "#}",
  line_statement_prefix: "",
  line_comment_prefix: "",
};

function escaped(sign: string): string {
  return sign.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

function delimitersFor(settings: typeof USUAL_SETTINGS): Delimiters {
  const tags = new Map<string, Tag>([
    [settings.line_statement_prefix, { kind: "statement", closing: "\n" }],
    [settings.line_comment_prefix, { kind: "comment", closing: "\n" }],
    [settings.variable_start_string, { kind: "output", closing: settings.variable_end_string }],
    [settings.block_start_string, { kind: "statement", closing: settings.block_end_string }],
    [settings.comment_start_string, { kind: "comment", closing: settings.comment_end_string }],
  ]);
  tags.delete("");
  const longestFirst = [...tags.keys()].sort((a, b) => b.length - a.length);
  const patterns = longestFirst.map((sign) => {
    if (sign !== settings.line_statement_prefix) return escaped(sign);
    return `${escaped(sign)}(?<=^[ \\t]*${escaped(sign)})`;
  });
  const blockStart = escaped(settings.block_start_string);
  const blockEnd = escaped(settings.block_end_string);
  return {
    opening: new RegExp(patterns.join("|"), "gm"),
    tags,
    rawStart: new RegExp(`\\s*raw\\s*-?${blockEnd}`, "y"),
    rawEnd: new RegExp(`${blockStart}[-+]?\\s*endraw\\s*[-+]?${blockEnd}`, "g"),
  };
}

const USUAL = delimitersFor(USUAL_SETTINGS);

/** The delimiters of a template, and the offset at which it starts after any header. */
export function readHeader(text: string): { delimiters: Delimiters; start: number } {
  const lineEnd = text.startsWith(HEADER) ? text.indexOf("\n") : -1;
  if (lineEnd < 0) return { delimiters: USUAL, start: 0 };
  const settings = { ...USUAL_SETTINGS };
  for (const pair of text.slice(HEADER.length, lineEnd).split(",")) {
    const [, key = "", , sign = ""] = SETTING.exec(pair) ?? [];
    if (Object.hasOwn(settings, key)) settings[key as keyof typeof settings] = sign;
  }
  return { delimiters: delimitersFor(settings), start: lineEnd + 1 };
}
