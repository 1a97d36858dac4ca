/// <reference lib="dom" />
/** The page's entry point: its head, its tabs and the keys that work everywhere. */
import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { plural, seconds } from "../../../text/wording.ts";
import { PLAY } from "../data.ts";
import { Calls } from "./calls.tsx";
import { Graph } from "./graph.tsx";
import { Notices } from "./notices.tsx";
import { go, lastLink, useRoute } from "./route.ts";
import { run } from "./run.ts";
import { Variables } from "./variables.tsx";

const TABS_OF_RUN = [
  { view: "calls", title: "Calls", count: null, Content: Calls },
  { view: "variables", title: "Variables", count: run.variables.length, Content: Variables },
];
const TABS = [
  ...run.recorded ? TABS_OF_RUN : [],
  { view: "graph", title: "Who leans on whom", count: run.arrows.length, Content: Graph },
  { view: "findings", title: "Findings", count: run.notices.length + run.problems.length, Content: Notices },
];

function onKey(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey || (event.target as Element).matches("input, select")) return;
  const tab = TABS[Number(event.key) - 1];
  const search = document.querySelector<HTMLInputElement>("input[type=search]");
  if (tab) location.hash = lastLink(tab.view);
  else if (event.key === "/" && search) search.select();
  else if (event.key === "/" && run.recorded) go({ view: "variables" });
  else return;
  event.preventDefault();
}

function ThemeButton() {
  const [chosen, choose] = useState<"light" | "dark" | null>(null);
  const isDark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  const other = isDark ? "light" : "dark";
  const flip = () => choose(document.documentElement.style.colorScheme = other);
  return <button type="button" onClick={flip}>{isDark ? "Light" : "Dark"} theme</button>;
}

function subtitle(): string {
  if (!run.recorded) {
    return `${plural(run.roles.filter(({ name }) => name !== PLAY).length, "role")} · from the text, with no run`;
  }
  const { started, ansible, run: name } = run.recorded;
  const when = new Date(started).toLocaleString();
  return [plural(run.hosts.length, "host"), seconds(run.duration), when, `ansible-core ${ansible}`, `run ${name}`].join(
    " · ",
  );
}

function Page() {
  const route = useRoute();
  const current = TABS.find(({ view }) => view === route.view) ?? TABS[0]!;
  useEffect(() => void (document.title = `${run.playbook}: ${current.title}`), [current]);
  return (
    <>
      <header>
        <h1>{run.playbook}</h1>
        <p class="dim">{subtitle()}</p>
        <ThemeButton />
      </header>
      <nav aria-label="Views">
        {TABS.map((tab, index) => (
          <a key={tab.view} href={lastLink(tab.view)} aria-current={tab === current} aria-keyshortcuts={`${index + 1}`}>
            {tab.title} {tab.count !== null && <span class="count">{tab.count}</span>}
          </a>
        ))}
        <span class="keys dim">
          <kbd>1</kbd>–<kbd>{TABS.length}</kbd> views {run.recorded && (
            <>
              <kbd>/</kbd> search <kbd>↑</kbd> <kbd>↓</kbd> select
            </>
          )}
        </span>
      </nav>
      {run.caveats.map((caveat) => <p key={caveat} class="caveat" role="note">{caveat}</p>)}
      <current.Content route={route} />
    </>
  );
}

addEventListener("keydown", onKey);
render(<Page />, document.getElementById("page")!);
