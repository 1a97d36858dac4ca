import { paint } from "../cli/terminal.ts";
import { nearby, plural, valueText } from "../cli/wording.ts";
import { printable } from "../text/printable.ts";
import type { Row } from "./rows.ts";
import type { Binding, HostHistory } from "./variable.ts";

const REACH = { call: "in the call", caller: "exported to its caller", host: "host-wide" };

function fate(binding: Binding, winner: Binding | null): string {
  const { hides, beatenBy, overwrittenBy, ended } = binding;
  const remarks = [
    hides.length > 0 && `hides ${hides.map((number) => `#${number}`).join(", ")}`,
    beatenBy !== null && `beaten by #${beatenBy}`,
    overwrittenBy !== null ? `overwritten by #${overwrittenBy}` : ended && "ended",
  ];
  return [binding === winner && paint("green", "WINS"), ...remarks].filter(Boolean).join(", ");
}

export function variableRows(name: string, history: HostHistory): Row[] {
  const { winner, bindings, count } = history;
  const rows = [...bindings].flatMap((binding): Row[] => {
    const { number, kind, role, place, preview, reach } = binding;
    const where = place === ""
      ? ""
      : ` ${kind === "argument" || kind === "default" ? "of" : "in"} ${role === null ? "the play" : printable(role)}`;
    const value = preview === undefined ? {} : { value: valueText(preview) };
    const detail = place === "" ? [] : [{ depth: 1, text: paint("dim", ` ${nearby(place)}, ${REACH[reach]}`) }];
    return [{ depth: 0, text: `#${number} ${kind}${where}`, ...value, note: fate(binding, winner) }, ...detail];
  });
  if (count > bindings.size) {
    rows.unshift({ depth: 0, text: `(${plural(count - bindings.size, "earlier write")} not shown)` });
  }
  if (winner) return rows;
  const text = count === 0
    ? `No task or call has set ${printable(name)}.`
    : "None of these can be read from where the host is now.";
  return [...rows, { depth: 0, text }];
}

export function variableJson({ winner, bindings, count }: HostHistory): object {
  return { winner: winner?.number ?? null, writes: [...bindings], omitted: count - bindings.size };
}
