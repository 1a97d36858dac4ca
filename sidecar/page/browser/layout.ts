/** Places the roles and routes the arrows between them. */
import { Graph, layout } from "@dagrejs/dagre";
import type { Arrow } from "../data.ts";

/** The width of a character of a role's name, as style.css sets it. */
const CHARACTER_PIXELS = 7.9;
const CORNER_PIXELS = 24;
const LONGEST_LABEL = 40;

interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  name: string;
  label: string;
  width: number;
  height: number;
}

export interface Drawing {
  width: number;
  height: number;
  boxes: Box[];
  /** `x` and `y` are the middle of the arrow's label. */
  curves: (Point & { arrow: Arrow; path: string })[];
}

/** The point a little way from `corner` towards `other`. */
function towards(corner: Point, other: Point): string {
  const part = Math.min(0.5, CORNER_PIXELS / Math.hypot(other.x - corner.x, other.y - corner.y));
  return `${corner.x + part * (other.x - corner.x)},${corner.y + part * (other.y - corner.y)}`;
}

/** Rounds each corner only slightly, since an arrow's label sits on one. */
function smooth(points: Point[]): string {
  return points.map((point, index) => {
    const [before, after, at] = [points[index - 1], points[index + 1], `${point.x},${point.y}`];
    return !before ? `M${at}` : !after ? `L${at}` : `L${towards(point, before)}Q${at} ${towards(point, after)}`;
  }).join("");
}

function drawTowards(rankdir: "TB" | "LR", arrows: Arrow[]): Drawing {
  const names = [...new Set(arrows.flatMap(({ reader, holder }) => [reader, holder]))];
  // By number, since the library keeps its nodes in plain objects, where a role's name could be a reserved key.
  const id = (name: string) => `${names.indexOf(name)}`;
  const graph = new Graph().setGraph({ rankdir, nodesep: 28, edgesep: 24, ranksep: 64, marginx: 20, marginy: 20 });
  for (const name of names) {
    const label = name.length > LONGEST_LABEL ? `…${name.slice(1 - LONGEST_LABEL)}` : name;
    graph.setNode(id(name), { name, label, width: Math.max(label.length, 12) * CHARACTER_PIXELS + 24, height: 48 });
  }
  for (const { reader, holder } of arrows) {
    graph.setEdge(id(reader), id(holder), { width: 40, height: 22, labelpos: "c" });
  }
  if (arrows.length > 0) layout(graph);
  const { width = 0, height = 0 } = graph.graph();
  return {
    width,
    height,
    boxes: names.map((name) => graph.node(id(name))),
    curves: arrows.map((arrow) => {
      const { x, y, points } = graph.edge(id(arrow.reader), id(arrow.holder));
      return { arrow, x, y, path: smooth(points) };
    }),
  };
}

/** Downwards, unless sideways has to shrink less to fit the room. */
export function draw(arrows: Arrow[], room: { width: number; height: number }): Drawing {
  const excess = ({ width, height }: Drawing) => Math.max(1, width / room.width, height / room.height);
  const [down, sideways] = [drawTowards("TB", arrows), drawTowards("LR", arrows)];
  return excess(sideways) < excess(down) ? sideways : down;
}
