/** Adds names to a list in a manifest, and keeps what its author wrote. */
import { isDeepStrictEqual } from "node:util";
import { type Document, isMap, isNode, isScalar, isSeq, stringify, type YAMLSeq } from "yaml";
import { parseAnsibleYaml } from "../../config/ansible_yaml.ts";
import { parseNameGlobs, readManifest } from "../../config/manifest.ts";
import { lineEndOf } from "../text_file.ts";
import { commented, type Comments, NO_COMMENTS } from "./comments.ts";

export type ListKey = "exports" | "public" | "inherits";

const WIDTH = 120;

/** Quoted where Ansible would read it as something else, as it would `on`. */
function scalar(name: string): string {
  if (/^\w[\w*?]*[*?][\w*?]*$/.test(name)) return name;
  return /^\w+$/.test(name) ? stringify(name, { version: "1.1" }).trimEnd() : JSON.stringify(name);
}

function lineStart(text: string, offset: number): number {
  return text.slice(0, offset).search(/[^\r\n]*$/);
}

function insertLines(text: string, after: number, lines: string[]): string {
  const end = lineEndOf(text);
  const at = after + /^[^\r\n]*(\r\n?|\n)?/.exec(text.slice(after))![0].length;
  const head = text.slice(0, at);
  return head + (/(^|[\r\n])$/.test(head) ? "" : end) + lines.map((line) => line + end).join("") + text.slice(at);
}

function extend(text: string, list: YAMLSeq, plain: string[], comments: Comments): string {
  const last = list.items.at(-1);
  const range = isNode(last) ? last.range : null;
  if (!list.flow) {
    const dash = text.slice(lineStart(text, range![0]), range![0]);
    return insertLines(text, range![1], plain.flatMap((name) => commented(dash + scalar(name), comments.get(name))));
  }
  const names = plain.map(scalar);
  const at = range?.[1] ?? list.range![0] + 1;
  const line = text.slice(lineStart(text, at), at);
  const fits = line.length + names.join(", ").length + 3 <= WIDTH;
  const gap = fits ? " " : lineEndOf(text) + " ".repeat(line.search(/\S/) + 2);
  const added = names.map((name) => `,${gap}${name}`).join("");
  return text.slice(0, at) + (range ? added : added.slice(fits ? 2 : 1)) + text.slice(at);
}

/** Inserts text only, so that the diff holds nothing else. It suits the usual layouts. */
function spliced(text: string, document: Document, key: ListKey, names: string[], comments: Comments): string {
  const list = document.get(key, true);
  // A list on one line has no room for a comment on one of its names.
  if (isSeq(list) && list.flow && names.some((name) => comments.has(name))) return text;
  if (isSeq(list)) return extend(text, list, names, comments);
  const lines = names.flatMap((name) => commented(`  - ${scalar(name)}`, comments.get(name)));
  return insertLines(text, text.length, [`${key}:`, ...lines]);
}

/** Suits any layout and keeps the comments, but spaces the file anew. */
function rewritten(text: string, document: Document, key: ListKey, names: string[], comments: Comments): string {
  const old = document.get(key, true);
  const added = names.map((name) => {
    const commentBefore = comments.get(name)?.map((line) => ` ${line}`).join("\n");
    return Object.assign(document.createNode(name), { commentBefore });
  });
  const list = document.createNode([...parseNameGlobs(key, document.toJS()?.[key]), ...added]);
  if (isSeq(old)) {
    old.items.push(...added);
    if (names.some((name) => comments.has(name))) old.flow = false;
  } else {
    if (isNode(old)) list.commentBefore = [old.commentBefore, old.comment].filter(Boolean).join("\n") || undefined;
    if (!isMap(document.contents)) {
      const { commentBefore, comment } = isScalar(document.contents) ? document.contents : {} as Document;
      document.contents = Object.assign(document.createNode({}), { commentBefore, comment });
    }
    document.set(key, list);
  }
  return document.toString({ lineWidth: WIDTH, flowCollectionPadding: false }).replaceAll("\n", lineEndOf(text));
}

/** Null if no edit gives exactly the old manifest and the new names, as where two keys share one list. */
export function addToManifest(text: string, key: ListKey, names: string[], comments = NO_COMMENTS): string | null {
  if (names.length === 0) return text;
  const read = (text: string) => readManifest(new TextEncoder().encode(text));
  const { manifest } = read(text);
  const wanted = { ...manifest, [key]: [...manifest[key], ...names] };
  // A lone CR becomes an LF, which keeps each offset.
  const { document } = parseAnsibleYaml(text.replace(/\r(?!\n)/g, "\n"));
  for (const edit of [spliced, rewritten]) {
    const edited = edit(text, document, key, names, comments);
    const result = read(edited);
    if (result.faults.length === 0 && isDeepStrictEqual(result.manifest, wanted)) return edited;
  }
  return null;
}
