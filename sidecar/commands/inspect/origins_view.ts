import { paint } from "../../text/terminal.ts";
import { nearby, valueText } from "../../text/wording.ts";
import { printable } from "../../text/printable.ts";
import { memberOf, type Question } from "./members.ts";
import { caveat, definitionText, readerText, remarks, routeText, verdict } from "./origin_words.ts";
import type { Origins } from "./origins.ts";
import type { Row } from "./rows.ts";

function spaced(...parts: string[]): string {
  return parts.filter(Boolean).join("  ");
}

/** The row under a value that shows the member which the user asked for, if the value's preview can tell. */
export function memberRows({ text, path }: Question, preview: string | null | undefined, depth: number): Row[] {
  const member = path.length > 0 ? memberOf(preview, path) : null;
  if (member === null) return [];
  if (!member.found) return [{ depth, text: ` has no ${printable(text)}` }];
  return [{ depth, text: ` ${printable(text)}`, value: valueText(member.preview) }];
}

function definitionRows(origins: Origins, question: Question): Row[] {
  if (origins.definitions.length === 0) return [{ depth: 0, text: "Nothing defines it." }];
  const rows = origins.definitions.flatMap((definition): Row[] => [{
    depth: 1,
    text: `${definition.number}. ${definitionText(definition)}`,
    ...definition.preview === undefined ? {} : { value: valueText(definition.preview) },
    note: spaced(
      paint("dim", nearby(definition.place)),
      paint("green", verdict(definition, origins)),
      remarks(definition, origins),
    ),
  }, ...memberRows(question, definition.preview, 2)]);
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

export function originRows(origins: Origins, question: Question): Row[] {
  const text = caveat(origins);
  return [...definitionRows(origins, question), ...readerRows(origins), ...text ? [{ depth: 0, text }] : []];
}
