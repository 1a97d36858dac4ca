/** A role's manifest: whether it can be read, and whether the role's text bears it out. */
import { join } from "node:path";
import { isMap, isNode, isScalar, isSeq } from "yaml";
import { looksLikeManifest, MANIFEST_NAMES, type Reading, readManifest } from "../../config/manifest.ts";
import { isMapping } from "../../config/returns.ts";
import { causeOf, isFile, namesIn } from "../../project/files.ts";
import { readYaml } from "../../project/yaml_file.ts";
import { quote } from "../../text/printable.ts";
import { type Place, type Problem, problemsOf } from "./problem.ts";
import type { RoleText } from "./role_text.ts";
import { nearest, Offer } from "./unmatched.ts";

const { error, warning } = problemsOf("manifest");

/** Gives the place of a list's item or a mapping's key, or failing that of the key above it. */
function placesIn(file: string, { lines }: Reading): (key: keyof Reading["lines"], item?: string) => Place {
  const read = readYaml(file);
  return (key, item) => {
    const value = read?.document.get(key);
    const nodes = isSeq(value) ? value.items : isMap(value) ? value.items.map((pair) => pair.key) : [];
    const node = nodes.find((each) => isScalar(each) && each.value === item);
    return { file, line: isNode(node) && node.range ? read!.lineAt(node.range[0]) : lines[key] ?? 1 };
  };
}

function* againstText(role: RoleText, file: string, reading: Reading): Generator<Problem> {
  const { manifest } = reading;
  const at = placesIn(file, reading);
  if (manifest.arguments === "spec" && role.lacksSpecs) {
    yield error(at("arguments"), '"arguments: spec" needs argument_specs, and the role has none in meta/.');
  }
  const offer = new Offer([role]);
  for (const key of ["exports", "public"] as const) {
    for (const pattern of manifest[key]) {
      const doubt = offer.doubt(key, pattern, "the role");
      if (doubt) yield warning(at(key, pattern), doubt, pattern);
    }
  }
  const returned = manifest.returns && role.returned();
  for (const [name, spec] of Object.entries(manifest.returns ?? {})) {
    const { required, aliases } = isMapping(spec) ? spec : {} as Record<string, unknown>;
    const names = [name, aliases ?? []].flat().map((each) => String(each).replaceAll("[", "?"));
    if (names.some((each) => returned!.couldMatch(each))) continue;
    const message = `${quote(name)} in "returns" is never set by localscope.core.return in the role`;
    const hint = nearest(name, returned!.written);
    if (required && returned!.isWhole) {
      yield error(at("returns", name), `${message}. It is required, so each call will fail.${hint}`, name);
    } else yield warning(at("returns", name), `${message}.${hint}`, name);
  }
}

/** The files in the role that are, or were meant as, its manifest. */
export function manifestsOf(role: string): string[] {
  const names = namesIn(join(role, "meta"));
  const proper = MANIFEST_NAMES.filter((name) => names.includes(name));
  return proper.length > 0 ? proper : names.filter(looksLikeManifest);
}

export function* checkRole(role: RoleText): Generator<Problem> {
  const names = manifestsOf(role.path);
  for (const stray of names.length === 0 ? MANIFEST_NAMES.map((name) => join(role.path, name)).filter(isFile) : []) {
    yield warning({ file: stray, line: 1 }, "localscope does not read a manifest here. Move it into meta/.");
  }
  for (const [index, name] of names.entries()) {
    const file = join(role.path, "meta", name);
    const top = { file, line: 1 };
    if (!MANIFEST_NAMES.includes(name)) {
      yield error(top, "Cannot use this file as a manifest: rename it to localscope.yml.");
      continue;
    }
    if (index > 0) yield error(top, `Cannot choose a manifest: keep one of ${MANIFEST_NAMES.join(" and ")}.`);
    let reading: Reading;
    try {
      if (!isFile(file)) throw new Error("it is not a readable file");
      reading = readManifest(Deno.readFileSync(file));
    } catch (fault) {
      yield error(top, `Cannot read the manifest: ${causeOf(fault)}.`);
      continue;
    }
    for (const { line, cause } of reading.faults) yield error({ file, line }, `Cannot read the manifest: ${cause}`);
    yield* againstText(role, file, reading);
  }
}
