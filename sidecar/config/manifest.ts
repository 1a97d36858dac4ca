import { isMap, isScalar } from "yaml";
import { messageOf, UserError } from "../text/errors.ts";
import { Level, type RoleSource } from "../protocol/basics.ts";
import { decode } from "../text/encoding.ts";
import { printable, quote } from "../text/printable.ts";
import { resembles, suggest } from "../text/suggest.ts";
import { parseAnsibleYaml } from "./ansible_yaml.ts";
import { type Manifest, ManifestSchema, parseChoice } from "./manifest_schema.ts";
import { isMapping } from "./returns.ts";

export { type Manifest, parseNameGlobs } from "./manifest_schema.ts";

export const MAX_MANIFEST_BYTES = 256 * 1024;
export const MANIFEST_NAMES = ["localscope.yml", "localscope.yaml"];
const KEYS = Object.keys(ManifestSchema.shape) as (keyof Manifest)[];

export interface Fault {
  line: number;
  cause: string;
}

/** A manifest with the line of each key. A key that has a fault keeps its default. */
export interface Reading {
  manifest: Manifest;
  lines: Partial<Record<keyof Manifest, number>>;
  faults: Fault[];
}

export function parseLevel(value: unknown): Level {
  return parseChoice("scope", value, Level.options);
}

function* entriesOf(bytes: Uint8Array, faults: Fault[]): Generator<{ name: string; value: unknown; line: number }> {
  if (bytes.length > MAX_MANIFEST_BYTES) throw new UserError(`it is larger than ${MAX_MANIFEST_BYTES} bytes.`);
  const { document, lineAt } = parseAnsibleYaml(decode(bytes).replace(/\r\n?/g, "\n"), { stringKeys: true });
  const [error] = document.errors;
  if (error) {
    faults.push({ line: lineAt(error.pos[0]), cause: `it is not valid YAML: ${printable(error.message)}.` });
    return;
  }
  const data: unknown = document.toJS();
  if (data === null) return;
  if (!isMap(document.contents) || !isMapping(data)) {
    throw new UserError('it must be a mapping, such as "scope: private".');
  }
  for (const { key } of document.contents.items) {
    yield { name: String(key), value: data[String(key)], line: isScalar(key) ? lineAt(key.range[0]) : 1 };
  }
}

export function readManifest(bytes: Uint8Array): Reading {
  const manifest = ManifestSchema.parse(Object.fromEntries(KEYS.map((key) => [key, null])));
  const reading: Reading = { manifest, lines: {}, faults: [] };
  const attempt = (line: number, step: () => void) => {
    try {
      step();
    } catch (error) {
      reading.faults.push({ line, cause: messageOf(error) });
    }
  };
  attempt(1, () => {
    for (const { name, value, line } of entriesOf(bytes, reading.faults)) {
      attempt(line, () => {
        const key = KEYS.find((known) => known === name);
        if (!key) throw new UserError(`unknown key ${quote(name)}. ${suggest(name, KEYS)}`);
        reading.lines[key] = line;
        Object.assign(manifest, { [key]: ManifestSchema.shape[key].parse(value) });
      });
    }
  });
  return reading;
}

export function parseManifest(file: string, bytes: Uint8Array): Manifest {
  const { manifest, faults: [fault] } = readManifest(bytes);
  if (fault) throw new UserError(`Cannot read the manifest ${printable(file)}:${fault.line}: ${fault.cause}`);
  return manifest;
}

/** Whether a file in `meta/` was surely meant as a manifest, whatever it is called. */
export function looksLikeManifest(file: string): boolean {
  return resembles(file.replace(/(\.(ya?ml|json|txt))+$/i, ""), "localscope");
}

function bytesOf(base64: string): Uint8Array {
  return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
}

/** The keys that are written in the role's manifest, even if they are empty. */
export function manifestKeysOf({ meta }: RoleSource): string[] {
  const content = meta.find(({ file }) => MANIFEST_NAMES.includes(file))?.content;
  return content ? Object.keys(readManifest(bytesOf(content)).lines) : [];
}

/** The role's manifest, if it has one. A file that was surely meant as one is an error. */
export function manifestOf({ path, meta }: RoleSource): Manifest | null {
  const [found, second] = meta.filter(({ file }) => MANIFEST_NAMES.includes(file));
  const directory = quote(`${path}/meta`);
  if (second) {
    throw new UserError(`Cannot choose a manifest in ${directory}: keep one of ${MANIFEST_NAMES.join(" and ")}.`);
  }
  if (found) {
    if (found.content === null) {
      throw new UserError(`Cannot read the manifest ${quote(found.file)} in ${directory}: it is not a readable file.`);
    }
    return parseManifest(`${path}/meta/${found.file}`, bytesOf(found.content));
  }
  const misnamed = meta.find(({ file }) => looksLikeManifest(file));
  if (!misnamed) return null;
  throw new UserError(`Cannot use ${quote(misnamed.file)} in ${directory} as a manifest: rename it to localscope.yml.`);
}
