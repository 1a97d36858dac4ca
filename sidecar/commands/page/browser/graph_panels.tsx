/** What the graph tells about the arrow or the role that is selected. */
import { plural } from "../../../text/wording.ts";
import type { Advice, Arrow, Blocker, Notice, Plan, Role } from "../data.ts";
import { isFromTextOnly, relationOf, rolesByName } from "./arrows.ts";
import { Badge, Place, VariableLink } from "./parts.tsx";
import { Changes } from "./remarks.tsx";
import { link } from "./route.ts";
import { run } from "./run.ts";

const MOST_NEIGHBOURS_IN_SIGHT = 12;

export function roleLink(role: string): string {
  return link({ view: "graph", role });
}

/** A large graph stays on the role `centre`, or else goes to the reader. */
export function arrowLink({ reader, holder }: Arrow, centre?: string): string {
  return link({ view: "graph", role: reader, holder, centre: centre === holder ? centre : undefined });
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

/** For an arrow that has no lines and no obstacle. */
function whyNoLine({ reader, holder, plain }: Arrow): string {
  if (plain.length > 0) return "No manifest line is needed.";
  const isPlain = (role: string) => rolesByName.get(role)!.levels.every((level) => level === "plain");
  const isKept = (role: string) => rolesByName.get(role)!.plan?.keptBy;
  // What a manifest hides is taken as meant, so the lack of a line does not show that the value gets through.
  if ([reader, holder].some((role) => !isPlain(role) || isKept(role))) {
    return "No manifest line is proposed. One of the two has a scope of its own, which may hide these names.";
  }
  return "No manifest line is needed: it still works once the roles are private.";
}

export function ArrowPanel({ arrow }: { arrow: Arrow }) {
  const { reader, holder, names, advice, blockers, listed, plain } = arrow;
  return (
    <>
      <h2>
        <a href={roleLink(reader)}>{reader}</a> {relationOf(arrow)} <a href={roleLink(holder)}>{holder}</a>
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
      {advice.length + blockers.length + listed.length === 0 && <p>{whyNoLine(arrow)}</p>}
      {blockers.length > 0 && <h3>No manifest line can keep these</h3>}
      <Blockers blockers={blockers} />
      <h3>Names</h3>
      <ul aria-label="Names">
        {names.map(({ name, kind, definedAt, readAt, isCut, isFromTextOnly }) => (
          <li key={name}>
            <VariableLink name={name} /> <span class="dim">{kind}</span> {isCut && <Badge word="cut by scope" />}
            {isFromTextOnly && run.hasReads && <Badge word="only in the text" />}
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
  const list = (
    <ul>
      {arrows.map((arrow) => (
        <li key={arrow[end]}>
          <a class="name" href={arrowLink(arrow, end === "reader" ? arrow.holder : undefined)}>{arrow[end]}</a>{" "}
          <span class="dim">{plural(arrow.names.length, "name")}{isFromTextOnly(arrow) && ", only in the text"}</span>
        </li>
      ))}
    </ul>
  );
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      {arrows.length <= MOST_NEIGHBOURS_IN_SIGHT ? list : (
        <details>
          <summary>{plural(arrows.length, "role")}</summary>
          {list}
        </details>
      )}
    </section>
  );
}

function Outlook({ keptBy, advice, blockers, doubts }: Plan) {
  if (keptBy) return <p>Its {keptBy} gives it another scope, so it was not tried as private.</p>;
  if (advice.length + blockers.length === 0) return <p>It can be private as it is.</p>;
  return (
    <>
      <h3>{blockers.length > 0 ? "Why it has to stay plain" : "It can be private with these lines"}</h3>
      <Manifests advice={advice} />
      <Blockers blockers={blockers} />
      {doubts.length > 0 && <h3>Names that are listed, but may keep a bug</h3>}
      <ul>{doubts.map((doubt) => <li key={doubt}>{doubt}</li>)}</ul>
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
      {plan && <Outlook {...plan} />}
      <Neighbours title="It reads from" arrows={run.arrows.filter(({ reader }) => reader === name)} end="holder" />
      <Neighbours title="It is read by" arrows={run.arrows.filter(({ holder }) => holder === name)} end="reader" />
      <Changes changes={run.changes.filter(({ role }) => role === name)} />
      <Findings notices={run.notices.filter(({ reader, holder }) => reader === name || holder === name)} />
    </>
  );
}
