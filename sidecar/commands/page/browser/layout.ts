/** Places the roles and routes the arrows between them. */
import { Graph, layout } from "@dagrejs/dagre";
import type { Arrow } from "../data.ts";

/** The width of a character of a role's name, as style.css sets it. */
const CHARACTER_PIXELS = 7.9;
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

/** Where an arrow meets a box: on the side that faces `next`, so that it never passes behind a neighbour. */
function anchor(box: Box, next: Point, isSideways: boolean): Point {
  const [dx, dy] = [next.x - box.x, next.y - box.y];
  const spread = (offset: number, size: number) => 0.4 * size * Math.tanh(offset / (3 * size));
  return isSideways
    ? { x: box.x + Math.sign(dx) * box.width / 2, y: box.y + spread(dy, box.height) }
    : { x: box.x + spread(dx, box.width), y: box.y + Math.sign(dy) * box.height / 2 };
}

/** A curve through every point, the label's too, which heads along the drawing at each. */
function curveThrough(points: Point[], isSideways: boolean): string {
  return points.map(({ x, y }, index) => {
    const from = points[index - 1];
    if (!from) return `M${x},${y}`;
    const [midX, midY] = [(from.x + x) / 2, (from.y + y) / 2];
    return isSideways ? `C${midX},${from.y} ${midX},${y} ${x},${y}` : `C${from.x},${midY} ${x},${midY} ${x},${y}`;
  }).join("");
}

function drawTowards(rankdir: "TB" | "LR", arrows: Arrow[]): Drawing {
  const names = [...new Set(arrows.flatMap(({ reader, holder }) => [reader, holder]))];
  // By number, since the library keeps its nodes in plain objects, where a role's name could be a reserved key.
  const id = (name: string) => `${names.indexOf(name)}`;
  const graph = new Graph().setGraph({ rankdir, nodesep: 28, edgesep: 24, ranksep: 84, marginx: 20, marginy: 20 });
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
      const [bends, isSideways] = [points.slice(1, -1), rankdir === "LR"];
      const start = anchor(graph.node(id(arrow.reader)), bends[0], isSideways);
      const end = anchor(graph.node(id(arrow.holder)), bends.at(-1), isSideways);
      return { arrow, x, y, path: curveThrough([start, ...bends, end], isSideways) };
    }),
  };
}

/** Downwards, unless sideways has to shrink less to fit the room. */
export function draw(arrows: Arrow[], room: { width: number; height: number }): Drawing {
  const excess = ({ width, height }: Drawing) => Math.max(1, width / room.width, height / room.height);
  const [down, sideways] = [drawTowards("TB", arrows), drawTowards("LR", arrows)];
  return excess(sideways) < excess(down) ? sideways : down;
}
