/** The rule `never-loaded`: Ansible would not load a file of `group_vars` or `host_vars`. */
import { basename } from "node:path";
import type { Index } from "../../../names/index.ts";
import type { UnloadedFile } from "../../../names/link/inventory_variables.ts";
import { quote } from "../../../text/printable.ts";
import { nearest } from "../../../text/suggest.ts";
import { didYouMean, type TextFinding } from "./finding.ts";

function reasonFor({ owner, cause }: UnloadedFile, { project: { inventories } }: Index): string {
  switch (cause.kind) {
    case "shadowed":
      return `it loads ${quote(basename(cause.by))} beside it, and looks no further. Move the variables there.`;
    case "extension":
      return "its name must end in .yml, .yaml or .json, or have no extension.";
    case "misplaced":
      return "its directory is neither beside an inventory nor beside a playbook.";
    case "no such owner": {
      if (cause.isGroup) {
        if (inventories.hasHost(owner)) return `${quote(owner)} is a host. Move the file to host_vars.`;
        return `the inventory has no group ${quote(owner)}.${didYouMean(nearest(owner, inventories.groups))}`;
      }
      if (inventories.groups.includes(owner)) return `${quote(owner)} is a group. Move the file to group_vars.`;
      return `the inventory has no host ${quote(owner)}.${didYouMean(nearest(owner, inventories.hosts))}`;
    }
  }
}

export function* neverLoaded(index: Index): Generator<TextFinding> {
  for (const unloaded of index.project.variables.unloaded) {
    const { file, owner, definitions } = unloaded;
    // A file with nothing but comments loses nothing.
    if (definitions.length === 0 && !file.isVaulted && !file.fault) continue;
    const message = `Ansible does not load this file: ${reasonFor(unloaded, index)}`;
    yield { rule: "never-loaded", name: owner, place: file.at(0), message };
  }
}
