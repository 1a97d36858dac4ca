/** The roles, with an arrow from each to those whose values it reads. */
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { plural } from "../../../text/wording.ts";
import type { Arrow } from "../data.ts";
import { arrowLink, ArrowPanel, roleLink, RolePanel } from "./graph_panels.tsx";
import { type Box, draw, type Drawing } from "./layout.ts";
import { Panel } from "./parts.tsx";
import type { Route } from "./route.ts";
import { run } from "./run.ts";

/** Past this many arrows a drawing is a tangle, so it shows those of one role at a time. */
const MOST_ARROWS = 60;
/** A drawing shrinks this far to fit, and scrolls from there on. */
const SMALLEST_SCALE = 0.75;

function touches({ reader, holder }: Arrow, role: string | undefined): boolean {
  return reader === role || holder === role;
}

function busiestRole(): string | undefined {
  const counted = run.roles.map(({ name }) => ({
    name,
    count: run.arrows.filter((each) => touches(each, name)).length,
  }));
  return counted.sort((a, b) => b.count - a.count)[0]?.name;
}

function RoleBox({ box: { name, label, x, y, width, height }, isSelected }: { box: Box; isSelected: boolean }) {
  const { levels, plan } = run.roles.find((role) => role.name === name)!;
  const note = plan?.blockers.length && levels.every((level) => level === "plain")
    ? "must stay plain"
    : levels.join(", ");
  return (
    <a class="role" href={roleLink(name)} aria-current={isSelected} aria-label={name}>
      <title>{name}</title>
      <rect x={x - width / 2} y={y - height / 2} width={width} height={height} rx={6} />
      <text class="name" x={x} y={note ? y - 7 : y}>{label}</text>
      <text class="note" x={x} y={y + 11}>{note}</text>
    </a>
  );
}

function Curve({ curve: { arrow, path, x, y }, state }: { curve: Drawing["curves"][number]; state: string }) {
  const { reader, holder, names } = arrow;
  const label = `${reader} reads ${plural(names.length, "name")} from ${holder}`;
  const tone = names.some(({ isCut }) => isCut) ? "cut" : state === "selected" || state === "near" ? "chosen" : "usual";
  return (
    <a class={`arrow ${state} ${tone}`} href={arrowLink(arrow)} aria-current={state === "selected"} aria-label={label}>
      <title>{label}</title>
      <path class="reach" d={path} />
      <path class="line" d={path} marker-end={`url(#${tone})`} stroke-width={1.2 + Math.log10(names.length)} />
      <rect x={x - 18} y={y - 11} width={36} height={22} rx={11} />
      <text x={x} y={y}>{names.length}</text>
    </a>
  );
}

export function Graph({ route }: { route: Route }) {
  const arrow = run.arrows.find(({ reader, holder }) => reader === route.role && holder === route.holder);
  const role = arrow ? undefined : run.roles.find(({ name }) => name === route.role);
  const centre = run.arrows.length > MOST_ARROWS ? arrow?.reader ?? role?.name ?? busiestRole() : undefined;
  const room = { width: 0.64 * innerWidth, height: 0.8 * innerHeight };
  const { width, height, boxes, curves } = useMemo(
    () => draw(run.arrows.filter((each) => centre === undefined || touches(each, centre)), room),
    [centre],
  );
  const others = run.roles.filter(({ name }) => !boxes.some((box) => box.name === name));
  const stateOf = (each: Arrow) => each === arrow ? "selected" : !role ? "" : touches(each, role.name) ? "near" : "far";
  const canvas = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    canvas.current!.querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }, [arrow, role]);
  return (
    <main class="graph">
      <section class="canvas" aria-label="Graph" ref={canvas}>
        <p class="dim">
          {run.arrows.length > 0
            ? "An arrow goes from a role to one whose values it reads, and counts the names. A dashed one was cut by scope."
            : run.hasReads
            ? "No role reads what another has set."
            : "There are no arrows without reads."}
          {centre !== undefined && ` There are ${run.arrows.length}, so only those of ${centre} are drawn.`}
        </p>
        <svg
          viewBox={`0 0 ${width} ${height}`}
          style={{ maxWidth: `${width}px`, minWidth: `${width * SMALLEST_SCALE}px` }}
        >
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
          {curves.map((curve) => <Curve key={arrowLink(curve.arrow)} curve={curve} state={stateOf(curve.arrow)} />)}
          {boxes.map((box) => <RoleBox key={box.name} box={box} isSelected={box.name === role?.name} />)}
        </svg>
        {others.length > 0 && <h3>{centre === undefined ? "Roles with no arrow" : "Other roles"}</h3>}
        <p class="chips">
          {others.map(({ name }) => (
            <a key={name} class="name" href={roleLink(name)} aria-current={name === role?.name}>{name}</a>
          ))}
        </p>
      </section>
      <Panel key={`${route.role} ${route.holder}`}>
        {arrow ? <ArrowPanel arrow={arrow} /> : role ? <RolePanel role={role} /> : (
          <p class="dim">
            Select an arrow to see its names, and the manifest line that keeps it working once the roles are private.
          </p>
        )}
      </Panel>
    </main>
  );
}
