/** Each variable's definitions and readers, with hosts that look alike folded together. */
import { nearby, valueText } from "../../text/wording.ts";
import { caveat, definitionText, readerText, remarks, routeText, verdict } from "../inspect/origin_words.ts";
import type { Origins } from "../inspect/origins.ts";
import type { Provenance } from "../inspect/provenance.ts";
import type { DefinitionRow, PageData, ReaderRow, Variable } from "./data.ts";
import { Table } from "./table.ts";

function definitionRows(origins: Origins): DefinitionRow[] {
  return origins.definitions.map((definition) => ({
    text: definitionText(definition),
    value: definition.preview === undefined ? "" : valueText(definition.preview),
    place: nearby(definition.place),
    verdict: verdict(definition, origins),
    remarks: remarks(definition, origins),
  }));
}

function readerRows({ readers }: Origins): ReaderRow[] {
  return readers.map((reader) => ({
    text: readerText(reader),
    place: nearby(reader.place),
    route: routeText(reader),
    definition: reader.definition,
  }));
}

export function variableData(
  provenance: Provenance,
  hostTable: Table<string>,
): Pick<PageData, "variables" | "readers"> {
  provenance.settle();
  const hosts = [...provenance.hosts];
  const names = new Set(hosts.flatMap(([, { variables }]) => [...variables.keys()]));
  const readers = new Table<ReaderRow[]>();
  const variables = [...names].sort().map((name): Variable => {
    const cases = new Map<string, Variable["cases"][number]>();
    for (const [host] of hosts.filter(([, { variables }]) => variables.has(name))) {
      const origins = provenance.origins(host, name);
      // Without the sources, the writes alone cannot tell which value won.
      if (!provenance.isRecorded) origins.definitions.forEach((each) => each.wins = each.inForce = false);
      const key = JSON.stringify(origins);
      const alike = cases.get(key) ?? {
        hosts: [],
        definitions: definitionRows(origins),
        readers: readers.indexOf(readerRows(origins)),
        caveat: provenance.isRecorded ? caveat(origins) : "",
      };
      alike.hosts.push(hostTable.indexOf(host));
      cases.set(key, alike);
    }
    const all = [...cases.values()];
    return { name, isRead: all.some((each) => readers.values[each.readers]!.length > 0), cases: all };
  });
  return { variables, readers: readers.values };
}
