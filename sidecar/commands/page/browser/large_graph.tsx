/** A graph that is too large to draw: a search, an overview with the hubs folded, and one role with its neighbours. */
import { useMemo, useState } from "preact/hooks";
import { plural } from "../../../text/wording.ts";
import type { Arrow, Role } from "../data.ts";
import { countOf, isCut, isFromTextOnly, mustStayPlain, noteOf, rolesByName, sentenceOf, touches } from "./arrows.ts";
import { Picture, type Selection } from "./drawing.tsx";
import { clustersOf, type End, fold, type Hub } from "./folding.ts";
import { arrowLink, roleLink } from "./graph_panels.tsx";
import { matcher } from "./list.tsx";
import { RoleChips } from "./role_chips.tsx";
import { go, link, type Route } from "./route.ts";
import { run } from "./run.ts";

const MOST_ARROWS_LEFT = 24;
const MOST_NEIGHBOURS_DRAWN = 8;

function Hubs({ title, hubs }: { title: string; hubs: Hub<Arrow>[] }) {
  if (hubs.length === 0) return null;
  const share = (count: number) => ({ width: `${100 * count / run.roles.length}%` });
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      {hubs.map(({ name, arrows }) => {
        const unread = arrows.filter(isFromTextOnly).length;
        return (
          <a key={name} class="hub" href={roleLink(name)} title={name}>
            <span class="name label">{name}</span>
            <span class="share">
              <span style={share(arrows.length - unread)} />
              {unread > 0 && <span class="unread" style={share(unread)} />}
            </span>
            <span class="time dim">{arrows.length}</span>
          </a>
        );
      })}
    </section>
  );
}

function Overview() {
  const { hubs, rest, clusters } = useMemo(() => {
    const folded = fold(run.arrows, MOST_ARROWS_LEFT);
    return { ...folded, clusters: clustersOf(folded.rest) };
  }, []);
  const isShown = ({ name }: Role) => hubs.some((hub) => hub.name === name) || rest.some((each) => touches(each, name));
  const hasArrow = ({ name }: Role) => run.arrows.some((each) => touches(each, name));
  const others = run.roles.filter((role) => !isShown(role));
  return (
    <>
      {hubs.length > 0 && (
        <p>
          {run.arrows.length - rest.length} of the {run.arrows.length}{" "}
          arrows start or end at these hubs. Each bar counts roles. Select a role to see all its arrows.
        </p>
      )}
      <div class="hubs">
        <Hubs title="Read by many roles" hubs={hubs.filter(({ end }) => end === "holder")} />
        <Hubs title="Reading from many roles" hubs={hubs.filter(({ end }) => end === "reader")} />
      </div>
      {hubs.length > 0 && rest.length > 0 && <h3>The other {plural(rest.length, "arrow")}</h3>}
      <div class="clusters">{clusters.map((arrows, at) => <Picture key={at} arrows={arrows} selection={{}} />)}</div>
      <RoleChips title="Roles whose only arrows are with hubs" roles={others.filter(hasArrow)} />
      <RoleChips title="Roles with no arrow" roles={others.filter((role) => !hasArrow(role))} />
    </>
  );
}

/** The arrows of one direction, folded into one. Each role in the box stands for its own. */
function Fan({ arrows, end, centre, selected }: { arrows: Arrow[]; end: End; centre: string; selected?: Arrow }) {
  if (arrows.length === 0) return null;
  const title = `${end === "reader" ? "Read by" : "Reads from"} ${plural(arrows.length, "role")}`;
  return (
    <section class="fan" aria-label={title}>
      <h3>{title}</h3>
      <p class="chips">
        {arrows.toSorted((a, b) => b.names.length - a.names.length).map((arrow) => (
          <a
            key={arrow[end]}
            class={`name ${isCut(arrow) ? "cut" : isFromTextOnly(arrow) ? "unread" : ""}`}
            href={arrowLink(arrow, centre)}
            aria-current={arrow === selected}
            aria-label={sentenceOf(arrow)}
            title={sentenceOf(arrow)}
          >
            {arrow[end]} <b>{countOf(arrow)}</b>
          </a>
        ))}
      </p>
    </section>
  );
}

function Focus({ centre, selection }: { centre: Role; selection: Selection }) {
  const { name } = centre;
  const arrows = useMemo(() => run.arrows.filter((each) => touches(each, name)), [name]);
  if (arrows.length === 0) return <RoleChips title="It has no arrow" roles={[centre]} selected={name} />;
  if (arrows.length <= MOST_NEIGHBOURS_DRAWN) return <Picture arrows={arrows} selection={selection} centre={name} />;
  const [readers, holders] = [
    arrows.filter((each) => each.holder === name),
    arrows.filter((each) => each.reader === name),
  ];
  return (
    <div class="focus">
      <Fan arrows={readers} end="reader" centre={name} selected={selection.arrow} />
      {readers.length > 0 && <span class="down" aria-hidden="true">↓</span>}
      <a class="centre" href={roleLink(name)}>
        <span class="name">{name}</span> <span class="place">{noteOf(centre)}</span>
      </a>
      {holders.length > 0 && <span class="down" aria-hidden="true">↓</span>}
      <Fan arrows={holders} end="holder" centre={name} selected={selection.arrow} />
    </div>
  );
}

function Matches({ query, roles, onLeave }: { query: string; roles: Role[]; onLeave(): void }) {
  if (roles.length === 0) return <p class="dim" role="status">Nothing matches.</p>;
  return (
    <div onClick={onLeave}>
      <RoleChips title={`Roles that match ${query}`} roles={roles} />
    </div>
  );
}

/** The roles with the words in their name, or else those at the ends of an arrow that has such a variable. */
function search(query: string): Role[] {
  const matches = matcher(query);
  const sharing = run.arrows.filter(({ names }) => names.some(({ name }) => matches(name)));
  const named = run.roles.filter((role) => matches(`${role.name} ${mustStayPlain(role) ? noteOf(role) : ""}`));
  return named.length > 0 ? named : run.roles.filter(({ name }) => sharing.some((each) => touches(each, name)));
}

export function LargeGraph({ route, selection }: { route: Route; selection: Selection }) {
  const [query, setQuery] = useState("");
  const centre = rolesByName.get(route.centre ?? route.role ?? "");
  const found = query.trim() === "" ? null : search(query);
  const onKey = ({ key, currentTarget }: KeyboardEvent) => {
    if (key === "Enter" && found?.[0]) go({ view: "graph", role: found[0].name });
    else if (key !== "Escape") return;
    setQuery("");
    (currentTarget as HTMLElement).blur();
  };
  return (
    <>
      <p class="tools">
        <input
          type="search"
          aria-label="Search roles"
          placeholder="Search for a role or a variable"
          value={query}
          onInput={(event) => setQuery(event.currentTarget.value)}
          onKeyDown={onKey}
        />
        {centre && <a href={link({ view: "graph" })} onClick={() => setQuery("")}>All {run.roles.length} roles</a>}
      </p>
      {found
        ? <Matches query={query} roles={found} onLeave={() => setQuery("")} />
        : centre
        ? <Focus centre={centre} selection={selection} />
        : <Overview />}
    </>
  );
}
