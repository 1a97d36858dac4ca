/** What the graph tells about the arrow or the role that is selected. */
import { plural } from "../../../text/wording.ts";
import type { Advice, Arrow, Blocker, Notice, Role } from "../data.ts";
import { Badge, Place, VariableLink } from "./parts.tsx";
import { link } from "./route.ts";
import { run } from "./run.ts";

export function roleLink(role: string): string {
  return link({ view: "graph", role });
}

export function arrowLink({ reader, holder }: Arrow): string {
  return link({ view: "graph", role: reader, holder });
}

function Manifests({ advice }: { advice: Advice[] }) {
  return (
    <>
      {advice.map(({ role, file, lines }) => (
        <figure key={role}>
          <figcaption class="place">{file}</figcaption>
          <pre>{lines.join("\n")}</pre>
        </figure>
      ))}
    </>
  );
}

function Blockers({ blockers }: { blockers: Blocker[] }) {
  return (
    <ul>
      {blockers.map(({ name, why, place }, index) => (
        <li key={index}>
          <VariableLink name={name} /> <span class="value">{why}</span> <Place place={place} />
        </li>
      ))}
    </ul>
  );
}

function Findings({ notices }: { notices: Notice[] }) {
  if (notices.length === 0) return null;
  return (
    <section aria-label="Findings">
      <h3>Findings</h3>
      <ul>
        {notices.map(({ kind, name, title, lines }, index) => (
          <li key={index}>
            <Badge word={kind} /> <VariableLink name={name} /> <span class="dim">{title}</span>
            {lines.map((line) => <span key={line} class="value">{line}</span>)}
          </li>
        ))}
      </ul>
    </section>
  );
}

export function ArrowPanel({ arrow: { reader, holder, names, advice, blockers, listed, plain } }: { arrow: Arrow }) {
  return (
    <>
      <h2>
        <a href={roleLink(reader)}>{reader}</a> reads {plural(names.length, "name")} from{" "}
        <a href={roleLink(holder)}>{holder}</a>
      </h2>
      {advice.length > 0 && <h3>To keep it working once they are private</h3>}
      <Manifests advice={advice} />
      {listed.length > 0 && <h3>Listed already</h3>}
      {listed.length > 0 && <pre>{listed.join("\n")}</pre>}
      {plain.map((role) => (
        <p key={role}>
          <a href={roleLink(role)}>{role}</a> has to stay plain.
        </p>
      ))}
      {advice.length + blockers.length + listed.length === 0 && (
        <p>No manifest line is needed{plain.length === 0 && ": it still works once the roles are private"}.</p>
      )}
      {blockers.length > 0 && <h3>No manifest line can keep these</h3>}
      <Blockers blockers={blockers} />
      <h3>Names</h3>
      <ul aria-label="Names">
        {names.map(({ name, kind, definedAt, readAt, isCut }) => (
          <li key={name}>
            <VariableLink name={name} /> <span class="dim">{kind}</span> {isCut && <Badge word="cut by scope" />}
            <Place label="set at" place={definedAt} />
            {readAt.map((place) => <Place key={place} label="read at" place={place} />)}
          </li>
        ))}
      </ul>
      <Findings notices={run.notices.filter((notice) => notice.reader === reader && notice.holder === holder)} />
    </>
  );
}

function Neighbours({ title, arrows, end }: { title: string; arrows: Arrow[]; end: "reader" | "holder" }) {
  if (arrows.length === 0) return null;
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      <ul>
        {arrows.map((arrow) => (
          <li key={arrow[end]}>
            <a class="name" href={arrowLink(arrow)}>{arrow[end]}</a>{" "}
            <span class="dim">{plural(arrow.names.length, "name")}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Plan({ advice, blockers }: NonNullable<Role["plan"]>) {
  if (advice.length + blockers.length === 0) return <p>It can be private as it is.</p>;
  return (
    <>
      <h3>{blockers.length > 0 ? "Why it has to stay plain" : "It can be private with these lines"}</h3>
      <Manifests advice={advice} />
      <Blockers blockers={blockers} />
    </>
  );
}

export function RolePanel({ role: { name, levels, plan } }: { role: Role }) {
  const call = run.calls.findIndex((row) => row.kind === "call" && row.name === name);
  return (
    <>
      <h2>{name}</h2>
      {call !== -1 && (
        <p>
          It ran as {levels.join(" and ")}. <a href={link({ view: "calls", call: `${call}` })}>Show its first call</a>
        </p>
      )}
      <Neighbours title="It reads from" arrows={run.arrows.filter(({ reader }) => reader === name)} end="holder" />
      <Neighbours title="It is read by" arrows={run.arrows.filter(({ holder }) => holder === name)} end="reader" />
      {plan && <Plan {...plan} />}
      <Findings notices={run.notices.filter(({ reader, holder }) => reader === name || holder === name)} />
    </>
  );
}
