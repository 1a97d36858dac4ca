/** The run's findings and warnings, each with a link into the graph, and then those of the text. */
import { type Notice, PLAY } from "../data.ts";
import { arrowLink, roleLink } from "./graph_panels.tsx";
import { Badge, Panel, VariableLink } from "./parts.tsx";
import { Changes, Gaps, Problems } from "./remarks.tsx";
import { run, someHosts } from "./run.ts";

/** Its arrow, or else the role that it is about. */
function graphLink({ reader, holder }: Notice): string | null {
  const arrow = run.arrows.find((each) => each.reader === reader && each.holder === holder);
  const role = reader === PLAY ? holder : reader;
  return arrow ? arrowLink(arrow) : run.roles.some(({ name }) => name === role) ? roleLink(role!) : null;
}

function Item({ notice }: { notice: Notice }) {
  const { kind, name, title, lines, hosts } = notice;
  const target = graphLink(notice);
  return (
    <li>
      <Badge word={kind} /> <VariableLink name={name} host={run.hosts[hosts[0]!]} />{" "}
      <span class="dim">{title}, on {someHosts(hosts)}</span>
      {lines.map((line) => <span key={line} class="value">{line}</span>)}
      {target && <a href={target}>Show in the graph</a>}
    </li>
  );
}

export function Notices() {
  return (
    <main class="findings">
      <Panel>
        {run.recorded && (
          <section aria-label="In the run">
            {run.hasText && <h3>In the run</h3>}
            {run.notices.length === 0 && <p>This run has no findings, and no warnings from scope.</p>}
            <ul>{run.notices.map((notice, index) => <Item key={index} notice={notice} />)}</ul>
          </section>
        )}
        {run.hasText && <Problems problems={run.problems} />}
        <Changes changes={run.changes} />
        <Gaps gaps={run.gaps} />
      </Panel>
    </main>
  );
}
