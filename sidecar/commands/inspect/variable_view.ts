import { paint } from "../../text/terminal.ts";
import { nearby, plural, valueText } from "../../text/wording.ts";
import { printable } from "../../text/printable.ts";
import { memberOf, type Question } from "./members.ts";
import type { Origins } from "./origins.ts";
import { memberRows, originRows } from "./origins_view.ts";
import type { Row } from "./rows.ts";
import type { Binding, HostHistory } from "./variable.ts";

const REACH = { call: "in the call", caller: "exported to its caller", host: "host-wide" };

function fate(binding: Binding, winner: Binding | null): string {
  const { hides, beatenBy, overwrittenBy, ended, unsetAt } = binding;
  const remarks = [
    hides.length > 0 && `hides ${hides.map((number) => `#${number}`).join(", ")}`,
    beatenBy !== null && `beaten by #${beatenBy}`,
    overwrittenBy !== null ? `overwritten by #${overwrittenBy}` : ended && unsetAt === undefined && "ended",
    unsetAt !== undefined && `unset at ${nearby(unsetAt)}`,
  ];
  return [binding === winner && paint("green", "WINS"), ...remarks].filter(Boolean).join(", ");
}

function historyRows({ bindings, count }: HostHistory, winner: Binding | null, question: Question): Row[] {
  const rows = [...bindings].flatMap((binding): Row[] => {
    const { number, kind, role, place, preview, reach } = binding;
    const where = place === ""
      ? ""
      : ` ${kind === "argument" || kind === "default" ? "of" : "in"} ${role === null ? "the play" : printable(role)}`;
    const value = preview === undefined ? {} : { value: valueText(preview) };
    const detail = place === "" ? [] : [{ depth: 1, text: paint("dim", ` ${nearby(place)}, ${REACH[reach]}`) }];
    const row = { depth: 0, text: `#${number} ${kind}${where}`, ...value, note: fate(binding, winner) };
    return [row, ...memberRows(question, preview, 1), ...detail];
  });
  if (count > bindings.size) {
    rows.unshift({ depth: 0, text: `(${plural(count - bindings.size, "earlier write")} not shown)` });
  }
  return rows;
}

/** The history alone, which is all that a trace without sources can give. */
export function variableRows(question: Question, history: HostHistory): Row[] {
  const { winner, count } = history;
  const rows = historyRows(history, winner, question);
  if (winner) return rows;
  const text = count === 0
    ? `No task or call has set ${printable(question.name)}.`
    : "None of these can be read from where the host is now.";
  return [...rows, { depth: 0, text }];
}

/** The definitions and the readers, then the history if a task or a call has set the name. */
export function explainedRows(question: Question, history: HostHistory, origins: Origins, isInText = false): Row[] {
  const { name } = question;
  if (origins.definitions.length + origins.readers.length === 0) {
    const files = isInText ? "no loaded file" : "no file";
    return [{
      depth: 0,
      text: `No task or call has set ${printable(name)}, ${files} defines it, and nothing read it.`,
    }];
  }
  if (![...history.bindings].some(({ preview }) => preview !== undefined)) return originRows(origins, question);
  // The history knows nothing of the inventory, so it is not the one to name a winner.
  const writes = historyRows(history, null, question).map((row) => ({ ...row, depth: row.depth + 1 }));
  return [...originRows(origins, question), { depth: 0, text: "History, oldest first" }, ...writes];
}

function withMembers(values: { preview?: string | null }[], { path }: Question): object[] {
  return path.length === 0 ? values : values.map((each) => ({ ...each, member: memberOf(each.preview, path) }));
}

/** `origins` is null for a trace without sources. */
export function variableJson(question: Question, history: HostHistory, origins: Origins | null): object {
  const { winner, bindings, count } = history;
  return {
    winner: winner?.number ?? null,
    writes: withMembers([...bindings], question),
    omitted: count - bindings.size,
    ...origins,
    definitions: origins && withMembers(origins.definitions, question),
    readers: origins && origins.readers,
  };
}

/** Null unless the user has asked for a member. */
export function memberNotice({ text, name, path }: Question): string | null {
  if (path.length === 0) return null;
  return `${printable(text)} is a part of the variable ${printable(name)}. This explains ${
    printable(name)
  } as a whole.`;
}
