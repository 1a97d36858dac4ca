/** A YAML file as Ansible reads it, with anchors and merges applied, and with the place of every part. */
import { isAlias, isMap, isScalar, isSeq, type ParsedNode, type YAMLError } from "yaml";
import { parseAnsibleYaml } from "../../config/ansible_yaml.ts";
import type { SourceFile } from "../source_file.ts";

export const MAX_NESTING = 100;
const MAX_REPAIRS = 100;

interface Part {
  start: number;
  end: number;
  isAnchored?: boolean;
}

export interface Text extends Part {
  kind: "text";
  value: string;
}

/** A number, a boolean, a null, or text that is never a template because it is `!unsafe` or `!vault`. */
export interface Literal extends Part {
  kind: "literal";
  value: unknown;
}

export interface List extends Part {
  kind: "list";
  items: Yaml[];
}

export interface Entry {
  key: Text;
  value: Yaml;
}

export interface Mapping extends Part {
  kind: "mapping";
  entries: Map<string, Entry>;
}

export type Yaml = Text | Literal | List | Mapping;

export function valueAt(node: Yaml | undefined, key: string): Yaml | undefined {
  return node?.kind === "mapping" ? node.entries.get(key)?.value : undefined;
}

export function entriesOf(node: Yaml | undefined): Entry[] {
  return node?.kind === "mapping" ? [...node.entries.values()] : [];
}

/** Ansible takes a single value for a list of one in most places. */
export function itemsOf(node: Yaml | undefined): Yaml[] {
  if (!node || (node.kind === "literal" && node.value === null)) return [];
  return node.kind === "list" ? node.items : [node];
}

export function textOf(node: Yaml | undefined): string | undefined {
  return node?.kind === "text" ? node.value : undefined;
}

export function isTrue(node: Yaml | undefined): boolean {
  return node !== undefined && "value" in node && /^(true|yes|on|1)$/i.test(String(node.value));
}

/** Every string in a value, keys aside. A part that aliases repeat is given once. */
export function textsIn(node: Yaml | undefined, texts: Text[] = [], seen = new Set<Yaml>()): Text[] {
  if (!node || seen.has(node)) return texts;
  seen.add(node);
  if (node.kind === "text") texts.push(node);
  if (node.kind === "list") { for (const item of node.items) textsIn(item, texts, seen); }
  if (node.kind === "mapping") { for (const { value } of node.entries.values()) textsIn(value, texts, seen); }
  return texts;
}

class TreeBuilder {
  readonly #anchors = new Map<string, Yaml>();

  constructor(readonly file: SourceFile) {}

  build(node: ParsedNode | null, depth: number): Yaml {
    const [start, end] = node?.range ?? [0, 0];
    const nothing: Literal = { kind: "literal", value: null, start, end };
    if (!node) return nothing;
    if (depth > MAX_NESTING) {
      this.file.fail(start, `it is nested more than ${MAX_NESTING} levels deep`);
      return nothing;
    }
    if (isAlias(node)) {
      if (!this.#anchors.has(node.source)) this.file.fail(start, "it is not valid YAML: an alias has no anchor");
      return this.#anchors.get(node.source) ?? nothing;
    }
    const built = this.#content(node, depth) ?? nothing;
    if (node.anchor) {
      built.isAnchored = true;
      this.#anchors.set(node.anchor, built);
    }
    return built;
  }

  #content(node: ParsedNode, depth: number): Yaml | null {
    const [start, end] = node.range;
    if (node.tag === "!unsafe" || node.tag?.startsWith("!vault")) return { kind: "literal", value: "", start, end };
    if (isScalar(node)) {
      const { value } = node;
      return typeof value === "string" ? { kind: "text", value, start, end } : { kind: "literal", value, start, end };
    }
    if (isSeq(node)) {
      return { kind: "list", items: node.items.map((item) => this.build(item, depth + 1)), start, end };
    }
    if (!isMap(node)) return null;
    const entries = new Map<string, Entry>();
    for (const pair of node.items) {
      const builtKey = this.build(pair.key, depth + 1);
      const value = this.build(pair.value, depth + 1);
      const name = textOf(builtKey) ?? this.file.text.slice(builtKey.start, builtKey.end);
      if (name !== "<<") {
        entries.set(name, { key: { kind: "text", value: name, start: builtKey.start, end: builtKey.end }, value });
        continue;
      }
      for (const merged of itemsOf(value).flatMap(entriesOf)) {
        if (!entries.has(merged.key.value)) entries.set(merged.key.value, merged);
      }
    }
    return { kind: "mapping", entries, start, end };
  }
}

/**
 * PyYAML lets a line inside quotes or brackets have any indentation, and real roles rely on that. There a line break
 * means the same as a space, so the one at the fault is replaced, which keeps every offset. Null for other faults.
 */
function withLineJoined(text: string, { message, pos }: YAMLError): string | null {
  if (!/Missing closing .quote|sufficiently indented/.test(message)) return null;
  const lineBreak = message.includes("quote") ? text.indexOf("\n", pos[0]) : text.lastIndexOf("\n", pos[0]);
  return lineBreak < 0 ? null : `${text.slice(0, lineBreak)} ${text.slice(lineBreak + 1)}`;
}

function parse(text: string) {
  return parseAnsibleYaml(text, { uniqueKeys: false, logLevel: "silent" }).document;
}

/** Undefined if the file is vaulted or cannot be read. Its `fault` then says why. */
export function yamlOf(file: SourceFile): Yaml | undefined {
  if (file.isVaulted || file.fault) return;
  let text: string | null = file.text;
  let document = parse(text);
  const [fault] = document.errors;
  for (let repairs = 0; document.errors[0] && repairs < MAX_REPAIRS; repairs++) {
    text = withLineJoined(text, document.errors[0]);
    if (text === null) break;
    document = parse(text);
  }
  if (fault && document.errors.length > 0) {
    // The library's own message can quote the text, which may be a secret.
    file.fail(fault.pos[0], `it is not valid YAML (${fault.code.toLowerCase().replaceAll("_", " ")})`);
    return;
  }
  const tree = new TreeBuilder(file).build(document.contents, 0);
  return file.fault ? undefined : tree;
}
