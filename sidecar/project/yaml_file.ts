import { parseAnsibleYaml, type Parsed } from "../config/ansible_yaml.ts";
import { isMapping } from "../config/returns.ts";
import { readTextFile } from "./text_file.ts";

/** Null if the file is missing, vaulted or broken: Ansible has better words for that than we have. */
export function readYaml(file: string): (Parsed & { data: unknown }) | null {
  try {
    const { bytes, text } = readTextFile(file);
    if (bytes === null || text.startsWith("$ANSIBLE_VAULT")) return null;
    const parsed = parseAnsibleYaml(text.replace(/\r\n?/g, "\n"), { uniqueKeys: false, logLevel: "silent" });
    // PyYAML forgives bad indentation inside quotes and brackets, so real roles have it.
    return { ...parsed, data: parsed.document.toJS() };
  } catch {
    return null;
  }
}

export function readMapping(file: string): Record<string, unknown> {
  const data = readYaml(file)?.data;
  return isMapping(data) ? data : {};
}
