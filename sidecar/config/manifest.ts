import { isMap, isScalar, LineCounter, parseDocument, type Tags } from "yaml";
import { messageOf, UserError } from "../errors.ts";
import { Level, type RoleSource } from "../protocol.ts";
import { glob } from "../text/glob.ts";
import { printable, quote } from "../text/printable.ts";
import { resembles, suggest } from "../text/suggest.ts";
import { checkReturns, isMapping } from "./returns.ts";

export interface Manifest {
  scope: Level;
  exports: RegExp[];
  locals: RegExp[];
  returns: Record<string, unknown> | null;
}

export const MAX_MANIFEST_BYTES = 256 * 1024;
const FILE_NAMES = ["localscope.yml", "localscope.yaml"];
const KEYS = ["scope", "exports", "locals", "returns"];

/** Ansible reads YAML 1.1, in which `yes` is true, but leaves `y`, `n`, `e1` and `1e3` as text. */
const AS_ANSIBLE_READS = {
  version: "1.1",
  customTags: (tags: Tags): Tags =>
    tags.map((tag) =>
      typeof tag === "object" && "test" in tag && tag.test && /:(bool|float)$/.test(tag.tag)
        ? { ...tag, test: new RegExp(`^(?![yYnN]$|[^.]*[eE][-+]?\\d+$)${tag.test.source}`) }
        : tag
    ),
} as const;

function decode(bytes: Uint8Array): string {
  const mark = (bytes[0] ?? 0) << 8 | (bytes[1] ?? 0);
  const encoding = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new UserError("it is not UTF-8 text. Save it as UTF-8.");
  }
}

export function parseLevel(value: unknown): Level {
  const level = Level.safeParse(typeof value === "string" ? value.trim().toLowerCase() : value);
  if (level.success) return level.data;
  throw new UserError(`unknown scope ${quote(String(value))}. ${suggest(String(value), Level.options)}`);
}

/** Globs over variable names, from a list or from one string. */
export function parseNameGlobs(key: string, value: unknown): RegExp[] {
  const items = typeof value === "string" ? value.split(/[\s,]+/).filter(Boolean) : value ?? [];
  if (!Array.isArray(items)) throw new UserError(`${quote(key)} must be a list of names, such as [java_home].`);
  return items.map((item) => {
    if (typeof item === "string" && /^[\p{L}\p{N}_*?![\]-]+$/u.test(item.trim())) return glob(item.trim());
    throw new UserError(`${printable(JSON.stringify(item))} in ${quote(key)} is not a variable name or a glob.`);
  });
}

export function parseManifest(file: string, bytes: Uint8Array): Manifest {
  let line = 1;
  try {
    if (bytes.length > MAX_MANIFEST_BYTES) throw new UserError(`it is larger than ${MAX_MANIFEST_BYTES} bytes.`);
    const lineCounter = new LineCounter();
    const text = decode(bytes).replace(/\r\n?/g, "\n");
    const document = parseDocument(text, { lineCounter, prettyErrors: false, stringKeys: true, ...AS_ANSIBLE_READS });
    const [fault] = document.errors;
    if (fault) {
      line = lineCounter.linePos(fault.pos[0]).line;
      throw new UserError(`it is not valid YAML: ${printable(fault.message)}.`);
    }
    const manifest: Manifest = { scope: "private", exports: [], locals: [], returns: null };
    const data: unknown = document.toJS();
    if (data === null) return manifest;
    if (!isMap(document.contents) || !isMapping(data)) {
      throw new UserError('it must be a mapping, such as "scope: private".');
    }
    for (const { key: node } of document.contents.items) {
      const key = String(node);
      if (isScalar(node) && node.range) line = lineCounter.linePos(node.range[0]).line;
      if (key === "scope") manifest.scope = parseLevel(data[key] ?? "private");
      else if (key === "exports" || key === "locals") manifest[key] = parseNameGlobs(key, data[key]);
      else if (key === "returns") manifest.returns = checkReturns(data[key]);
      else throw new UserError(`unknown key ${quote(key)}. ${suggest(key, KEYS)}`);
    }
    return manifest;
  } catch (error) {
    throw new UserError(`Cannot read the manifest ${printable(file)}:${line}: ${messageOf(error)}`);
  }
}

/** The role's manifest, if it has one. A file that was surely meant as one is an error. */
export function manifestOf({ path, meta }: RoleSource): Manifest | null {
  const [found, second] = meta.filter(({ file }) => FILE_NAMES.includes(file));
  const directory = quote(`${path}/meta`);
  if (second) throw new UserError(`Cannot choose a manifest in ${directory}: keep one of ${FILE_NAMES.join(" and ")}.`);
  if (found) {
    if (found.content === null) {
      throw new UserError(`Cannot read the manifest ${quote(found.file)} in ${directory}: it is not a readable file.`);
    }
    return parseManifest(`${path}/meta/${found.file}`, Uint8Array.from(atob(found.content), (c) => c.charCodeAt(0)));
  }
  const misnamed = meta.find(({ file }) => resembles(file.replace(/(\.(ya?ml|json|txt))+$/i, ""), "localscope"));
  if (!misnamed) return null;
  throw new UserError(`Cannot use ${quote(misnamed.file)} in ${directory} as a manifest: rename it to localscope.yml.`);
}
