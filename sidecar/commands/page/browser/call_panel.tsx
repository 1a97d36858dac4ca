/** What one call was given, set and returned. */
import { plural, seconds } from "../../../text/wording.ts";
import type { CallRow, Detail } from "../data.ts";
import { Badge, Panel, Place, VariableLink } from "./parts.tsx";
import { link } from "./route.ts";
import { hostNames, run, someHosts } from "./run.ts";

const SECTIONS = ["Arguments", "Facts", "Unset", "Result", "Changed by scope", "Handlers", "Tasks"] as const;
const VALUES_SHOWN = 3;

function Values({ values, isStatus }: { values: Detail["values"]; isStatus: boolean }) {
  const lines = values.map(({ text, hosts }) => (
    <span key={text} class={isStatus ? "status" : "value"}>
      {isStatus ? <Badge word={text} /> : <code>{text}</code>} {hosts && <span class="dim">on {someHosts(hosts)}</span>}
    </span>
  ));
  if (lines.length <= VALUES_SHOWN) return <>{lines}</>;
  return (
    <>
      {lines[0]}
      <details>
        <summary>{plural(lines.length - 1, "other value")}</summary>
        {lines.slice(1)}
      </details>
    </>
  );
}

function Line({ detail: { section, name, note, place, values }, host }: { detail: Detail; host: string }) {
  const isTask = section === "Tasks" || section === "Handlers";
  return (
    <li>
      {isTask || section === "Result"
        ? <span class={isTask ? "" : "name"}>{name}</span>
        : <VariableLink name={name} host={host} />} <span class="dim">{note}</span>
      <Values values={values} isStatus={isTask} />
      <Place place={place} />
    </li>
  );
}

function hasFailed({ section, values }: Detail): boolean {
  return (section === "Tasks" || section === "Handlers") &&
    values.some(({ text }) => text === "failed" || text === "unreachable");
}

export function CallPanel({ row }: { row: CallRow | undefined }) {
  if (!row) {
    return (
      <Panel>
        <p class="dim">Select a call to see its arguments, facts, result, handlers and tasks.</p>
      </Panel>
    );
  }
  const hosts = run.groups[row.group]!;
  const names = hostNames(hosts);
  const details = row.details.map((index) => run.details[index]!);
  const sections = [
    ["Failed", details.filter(hasFailed)] as const,
    ...SECTIONS.map((title) => [title, details.filter(({ section }) => section === title)] as const),
  ];
  const isInGraph = row.kind === "call" && run.hasReads && run.roles.some(({ name }) => name === row.name);
  return (
    <Panel>
      <h2>
        {row.kind === "hosts" ? plural(hosts.length, "host") : row.name} <Badge word={row.status} />
      </h2>
      {row.kind === "hosts" ? <p>{names.join(", ")}</p> : (
        <p>
          {[...row.traits, `${seconds(row.duration)} on ${someHosts(hosts)}`].join(" · ")}
          <Place place={row.place} />
          {isInGraph && <a href={link({ view: "graph", role: row.name })}>Show this role in the graph</a>}
        </p>
      )}
      {sections.filter(([, lines]) => lines.length > 0).map(([title, lines]) => (
        <section key={title} aria-label={title}>
          <h3>{title}</h3>
          <ul>{lines.map((detail, index) => <Line key={index} detail={detail} host={names[0]!} />)}</ul>
        </section>
      ))}
      {row.omitted > 0 && <p class="dim">{row.omitted} more calls, facts or tasks are not shown.</p>}
    </Panel>
  );
}
