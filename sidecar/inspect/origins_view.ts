import { paint } from "../cli/terminal.ts";
import { nearby, valueText } from "../cli/wording.ts";
import { caveat, definitionText, readerText, remarks, routeText, verdict } from "./origin_words.ts";
import type { Origins } from "./origins.ts";
import type { Row } from "./rows.ts";

function spaced(...parts: string[]): string {
  return parts.filter(Boolean).join("  ");
}

function definitionRows(origins: Origins): Row[] {
  if (origins.definitions.length === 0) return [{ depth: 0, text: "Nothing defines it." }];
  const rows = origins.definitions.map((definition): Row => ({
    depth: 1,
    text: `${definition.number}. ${definitionText(definition)}`,
    ...definition.preview === undefined ? {} : { value: valueText(definition.preview) },
    note: spaced(
      paint("dim", nearby(definition.place)),
      paint("green", verdict(definition, origins)),
      remarks(definition, origins),
    ),
  }));
  return [{ depth: 0, text: "Defined by, highest precedence first" }, ...rows];
}

function readerRows({ definitions, readers }: Origins): Row[] {
  if (readers.length === 0) return [];
  const rows = readers.map((reader): Row => {
    const answer = definitions[(reader.definition ?? 0) - 1];
    const got = answer ? `got ${answer.number} (${definitionText(answer)})` : paint("yellow", "found it undefined");
    return { depth: 1, text: spaced(readerText(reader), paint("dim", nearby(reader.place)), got, routeText(reader)) };
  });
  return [{ depth: 0, text: "Read by" }, ...rows];
}

export function originRows(origins: Origins): Row[] {
  const text = caveat(origins);
  return [...definitionRows(origins), ...readerRows(origins), ...text ? [{ depth: 0, text }] : []];
}
