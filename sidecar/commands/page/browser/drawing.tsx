/** Some arrows and their roles, as boxes and curves. */
import { useMemo } from "preact/hooks";
import type { Arrow } from "../data.ts";
import { countOf, isCut, isFromTextOnly, noteOf, rolesByName, sentenceOf, touches } from "./arrows.ts";
import { arrowLink, roleLink } from "./graph_panels.tsx";
import { type Box, draw, type Drawing } from "./layout.ts";

/** A drawing shrinks this far to fit, and scrolls from there on. */
const SMALLEST_SCALE = 0.75;

export interface Selection {
  arrow?: Arrow;
  role?: string;
}

function RoleBox({ box: { name, label, x, y, width, height }, isSelected }: { box: Box; isSelected: boolean }) {
  const note = noteOf(rolesByName.get(name)!);
  return (
    <a class="role" href={roleLink(name)} aria-current={isSelected} aria-label={name}>
      <title>{name}</title>
      <rect x={x - width / 2} y={y - height / 2} width={width} height={height} rx={6} />
      <text class="name" x={x} y={note ? y - 7 : y}>{label}</text>
      <text class="note" x={x} y={y + 11}>{note}</text>
    </a>
  );
}

interface CurveProps {
  curve: Drawing["curves"][number];
  state: string;
  centre?: string;
}

function Curve({ curve: { arrow, path, x, y }, state, centre }: CurveProps) {
  const [label, count] = [sentenceOf(arrow), countOf(arrow)];
  const tone = isCut(arrow) ? "cut" : state === "selected" || state === "near" ? "chosen" : "usual";
  const width = Math.max(36, 8 * count.length + 12);
  return (
    <a
      class={`arrow ${state} ${tone} ${isFromTextOnly(arrow) ? "unread" : ""}`}
      href={arrowLink(arrow, centre)}
      aria-current={state === "selected"}
      aria-label={label}
    >
      <title>{label}</title>
      <path class="reach" d={path} />
      <path class="line" d={path} marker-end={`url(#${tone})`} stroke-width={1.2 + Math.log10(arrow.names.length)} />
      <rect x={x - width / 2} y={y - 11} width={width} height={22} rx={11} />
      <text x={x} y={y}>{count}</text>
    </a>
  );
}

/** All drawings of the page share these. */
export function Arrowheads() {
  return (
    <svg class="arrowheads" aria-hidden="true">
      {["usual", "chosen", "cut"].map((tone) => (
        <marker
          key={tone}
          id={tone}
          class={tone}
          viewBox="0 0 10 10"
          refX={9}
          refY={5}
          markerWidth={11}
          markerHeight={11}
          markerUnits="userSpaceOnUse"
          orient="auto"
        >
          <path d="M0,0L10,5L0,10z" />
        </marker>
      ))}
    </svg>
  );
}

interface PictureProps {
  /** They are laid out anew whenever this is another array. */
  arrows: Arrow[];
  selection: Selection;
  /** The role that is to stay in focus when an arrow is selected. */
  centre?: string;
}

export function Picture({ arrows, selection: { arrow, role }, centre }: PictureProps) {
  const { width, height, boxes, curves } = useMemo(
    () => draw(arrows, { width: 0.64 * innerWidth, height: 0.8 * innerHeight }),
    [arrows],
  );
  const stateOf = (each: Arrow) => each === arrow ? "selected" : !role ? "" : touches(each, role) ? "near" : "far";
  return (
    <svg viewBox={`0 0 ${width} ${height}`} style={{ maxWidth: `${width}px`, minWidth: `${width * SMALLEST_SCALE}px` }}>
      {curves.map((curve) => (
        <Curve key={arrowLink(curve.arrow)} curve={curve} state={stateOf(curve.arrow)} centre={centre} />
      ))}
      {boxes.map((box) => <RoleBox key={box.name} box={box} isSelected={box.name === role} />)}
    </svg>
  );
}
