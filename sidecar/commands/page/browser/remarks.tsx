/** What the project's text shows: the findings of `check`, what scope will change, and what could not be judged. */
import type { ComponentChildren } from "preact";
import type { PageData, Remark } from "../data.ts";
import { Badge, Place } from "./parts.tsx";

/** A longer list starts closed, so that the headings after it stay in sight. */
const MOST_IN_SIGHT = 20;

function Item({ remark: { text, place }, children }: { remark: Remark; children?: ComponentChildren }) {
  return (
    <li>
      {children} {text} <Place place={place} />
    </li>
  );
}

function Part({ title, children }: { title: string; children: ComponentChildren }) {
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      {children}
    </section>
  );
}

export function Problems({ problems }: Pick<PageData, "problems">) {
  return (
    <Part title="Likely bugs in the text">
      {problems.length === 0 && <p>None were found.</p>}
      {[...Map.groupBy(problems, ({ rule }) => rule)].map(([rule, same]) => (
        <details key={rule} open={same.length <= MOST_IN_SIGHT}>
          <summary>
            <Badge word={rule} /> {same.length}
          </summary>
          <ul>{same.map((problem, at) => <Item key={at} remark={problem} />)}</ul>
        </details>
      ))}
    </Part>
  );
}

export function Changes({ changes }: Pick<PageData, "changes">) {
  if (changes.length === 0) return null;
  return (
    <Part title="What will go otherwise once the roles are private">
      <ul>
        {changes.map((change, at) => (
          <Item key={at} remark={change}>
            <span class="name">{change.role}</span>:
          </Item>
        ))}
      </ul>
    </Part>
  );
}

export function Gaps({ gaps }: Pick<PageData, "gaps">) {
  if (gaps.length === 0) return null;
  return (
    <Part title="What could not be judged">
      <ul>{gaps.map((gap, at) => <Item key={at} remark={gap} />)}</ul>
    </Part>
  );
}
