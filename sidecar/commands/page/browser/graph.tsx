/** The roles, with an arrow from each to those whose values it reads. */
import { useLayoutEffect, useRef } from "preact/hooks";
import { mustStayPlain, rolesByName, touches } from "./arrows.ts";
import { Arrowheads, Picture, type Selection } from "./drawing.tsx";
import { ArrowPanel, RolePanel } from "./graph_panels.tsx";
import { LargeGraph } from "./large_graph.tsx";
import { Panel } from "./parts.tsx";
import { RoleChips } from "./role_chips.tsx";
import type { Route } from "./route.ts";
import { run } from "./run.ts";

/** Past this many arrows a drawing is a tangle. */
const MOST_ARROWS = 40;

function legend(): string {
  if (run.arrows.length === 0) {
    return run.hasReads || run.hasText ? "No role reads what another has set." : "There are no arrows without reads.";
  }
  if (!run.hasReads) {
    return "An arrow goes from a role to one whose values the text lets it read, in any branch, and counts the names.";
  }
  const ofText = " A dotted one, or a count after +, is only in the text: this run did not read it.";
  return "An arrow goes from a role to one whose values it reads, and counts the names." +
    `${run.hasText ? ofText : ""} A dashed red one was cut by scope.`;
}

function WholeGraph({ selection }: { selection: Selection }) {
  const others = run.roles.filter(({ name }) => !run.arrows.some((arrow) => touches(arrow, name)));
  return (
    <>
      {run.arrows.length > 0 && <Picture arrows={run.arrows} selection={selection} />}
      <RoleChips title="Roles with no arrow" roles={others} selected={selection.role} />
    </>
  );
}

function Summary() {
  return (
    <>
      {run.verdict && <p>{run.verdict}</p>}
      <p class="dim">
        Select an arrow to see its names, and the manifest line that keeps it working once the roles are private.
      </p>
      <RoleChips title="Roles that have to stay plain" roles={run.roles.filter(mustStayPlain)} hasNotes={false} />
    </>
  );
}

export function Graph({ route }: { route: Route }) {
  const arrow = run.arrows.find(({ reader, holder }) => reader === route.role && holder === route.holder);
  const role = arrow ? undefined : rolesByName.get(route.role ?? "");
  const selection = { arrow, role: role?.name };
  const isLarge = run.arrows.length > MOST_ARROWS;
  const canvas = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    if (isLarge && !arrow) canvas.current!.scrollTo(0, 0);
    canvas.current!.querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }, [arrow, role]);
  return (
    <main class="graph">
      <section class="canvas" aria-label="Graph" ref={canvas}>
        <p class="dim">{legend()}</p>
        <Arrowheads />
        {isLarge ? <LargeGraph route={route} selection={selection} /> : <WholeGraph selection={selection} />}
      </section>
      <Panel key={`${route.role} ${route.holder}`}>
        {arrow ? <ArrowPanel arrow={arrow} /> : role ? <RolePanel role={role} /> : <Summary />}
      </Panel>
    </main>
  );
}
