/** Where each variable is defined, which definition wins, and who read it. */
import { useMemo, useState } from "preact/hooks";
import type { DefinitionRow, ReaderRow, Variable } from "../data.ts";
import { List, matcher } from "./list.tsx";
import { Panel, Place } from "./parts.tsx";
import { go, type Route } from "./route.ts";
import { hostNames, run, someHosts, variablesByName } from "./run.ts";

const ROWS_IN_SIGHT = 8;

/** The name itself comes first, then those that were read: most gathered facts never are. */
function search(query: string): Variable[] {
  const matches = matcher(query);
  const weight = ({ name, isRead }: Variable) => name === query.trim() ? 2 : Number(isRead);
  return run.variables.filter(({ name }) => matches(name)).sort((a, b) => weight(b) - weight(a));
}

function Row({ name, isRead }: Variable) {
  return (
    <span class="label" title={name}>
      <span class="name">{name}</span> {run.hasReads && !isRead && <span class="dim">not read</span>}
    </span>
  );
}

function Definitions({ definitions }: { definitions: DefinitionRow[] }) {
  if (definitions.length === 0) return <p>Nothing defines it.</p>;
  return (
    <table aria-label="Definitions">
      <tbody>
        {definitions.map(({ text, value, place, verdict, remarks }, index) => (
          <tr key={index} class={verdict && "wins"}>
            <th scope="row">{index + 1}</th>
            <td>
              {text} <Place place={place} />
            </td>
            <td>
              <code>{value}</code>
            </td>
            <td>
              {verdict && <b class="verdict">{verdict}</b>} <span class="dim">{remarks}</span>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Readers({ readers, definitions }: { readers: ReaderRow[]; definitions: DefinitionRow[] }) {
  return (
    <table aria-label="Readers">
      <tbody>
        {readers.map(({ text, place, route, definition }, index) => (
          <tr key={index}>
            <td>
              {text} <span class="dim">{route}</span> <Place place={place} />
            </td>
            <td>
              {definition === null ? "found it undefined" : `got ${definition} (${definitions[definition - 1]!.text})`}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Story({ variable: { name, cases }, host }: { variable: Variable; host: string | undefined }) {
  const shown = cases.find(({ hosts }) => hostNames(hosts).includes(host ?? "")) ?? cases[0]!;
  const { definitions, caveat } = shown;
  const readers = run.readers[shown.readers]!;
  const winners = definitions.flatMap(({ verdict }, index) => verdict ? [index + 1] : []);
  const firstHost = ({ hosts }: typeof shown) => run.hosts[hosts[0]!];
  return (
    <>
      <h2 class="name">{name}</h2>
      {cases.length === 1 ? <p class="dim">On {someHosts(shown.hosts)}</p> : (
        <label>
          The hosts differ. Shown for{" "}
          <select
            value={firstHost(shown)}
            onChange={(event) => go({ view: "variables", name, host: event.currentTarget.value })}
          >
            {cases.map((each) => <option key={firstHost(each)} value={firstHost(each)}>{someHosts(each.hosts)}
            </option>)}
          </select>
        </label>
      )}
      <h3>Defined by, highest precedence first</h3>
      {definitions.length > ROWS_IN_SIGHT && winners.length === 1 && (
        <p class="verdict">Number {winners[0]} wins: {definitions[winners[0]! - 1]!.text}</p>
      )}
      <Definitions definitions={definitions} />
      {caveat && <p class="dim">{caveat}</p>}
      {readers.length > 0 && <h3>Read by</h3>}
      {readers.length > 0 && <Readers readers={readers} definitions={definitions} />}
    </>
  );
}

export function Variables({ route }: { route: Route }) {
  const [query, setQuery] = useState("");
  const found = useMemo(() => search(query), [query]);
  const selected = variablesByName.get(route.name ?? "");
  return (
    <main class="variables">
      <List
        label="Variables"
        hint="Search for a name"
        items={found}
        selected={selected}
        query={query}
        onQuery={setQuery}
        onSelect={({ name }, isStep) => go({ view: "variables", name, host: route.host }, isStep)}
        row={Row}
      />
      <Panel key={route.name}>
        {selected
          ? <Story variable={selected} host={route.host} />
          : <p class="dim">Select a variable to see where it is defined, which value wins, and who read it.</p>}
      </Panel>
    </main>
  );
}
