/** Prints per-host output, folding the hosts that look alike. */
import { paint, print } from "../../text/terminal.ts";
import { hostList, seconds } from "../../text/wording.ts";

/** Up to this many hosts, those whose values differ are shown apart. */
const FEW_HOSTS = 4;
const VARIANTS_SHOWN = 3;

export interface Row {
  depth: number;
  /** Hosts look alike when these are equal. */
  text: string;
  value?: string;
  /** Follows the value. */
  note?: string;
  milliseconds?: number;
}

function valueOf(rows: Row[], hosts: string[]): string {
  const variants = [...Map.groupBy(hosts, (_, index) => rows[index]!.value)];
  if (variants.length === 1) return rows[0]!.value!;
  const shown = variants.length > VARIANTS_SHOWN ? variants.slice(0, 1) : variants;
  const text = shown.map(([value, names]) => `${value} ${paint("dim", `(${hostList(names)})`)}`).join(", ");
  return shown === variants ? text : text + paint("dim", `, and ${variants.length - 1} other values`);
}

function lineOf(rows: Row[], hosts: string[]): string {
  const { depth, text, value, note, milliseconds } = rows[0]!;
  const longest = rows.reduce((most, row) => Math.max(most, row.milliseconds ?? 0), 0);
  return "  ".repeat(depth + 1) + text + (value === undefined ? "" : ` = ${valueOf(rows, hosts)}`) +
    (note ? `  ${note}` : "") + (milliseconds === undefined ? "" : `  ${paint("dim", seconds(longest))}`);
}

export function printFolded(rowsByHost: Map<string, Row[]>): void {
  const byValue = rowsByHost.size <= FEW_HOSTS;
  const groups = Map.groupBy(
    rowsByHost,
    ([, rows]) => rows.map(({ depth, text, note, value }) => [depth, text, note, byValue && value]).join("\n"),
  );
  for (const group of groups.values()) {
    const hosts = group.map(([name]) => name);
    print(
      "\n" + paint("bold", hostList(hosts)) + (hosts.length > 1 ? paint("dim", ` (${hosts.length} hosts alike)`) : ""),
    );
    group[0]![1].forEach((_, index) => print(lineOf(group.map(([, rows]) => rows[index]!), hosts)));
  }
}
