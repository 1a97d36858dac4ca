/** A search box over a list that the arrow keys move through. A long list draws only the rows near the screen. */
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** As in style.css. */
const ROW_PIXELS = 26;
const ROWS_DRAWN = 400;
const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1, PageDown: 20, PageUp: -20 };
const JUMPS: Record<string, number> = { Home: -Infinity, End: Infinity };

interface Props<Item> {
  label: string;
  hint: string;
  items: Item[];
  selected: Item | undefined;
  query: string;
  onQuery(query: string): void;
  onSelect(item: Item, isStep: boolean): void;
  row(item: Item): ComponentChildren;
  /** Goes between the search box and the rows. */
  children?: ComponentChildren;
}

export function matcher(query: string): (text: string) => boolean {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return (text) => words.every((word) => text.toLowerCase().includes(word));
}

export function List<Item>({ label, hint, items, selected, query, onQuery, onSelect, row, children }: Props<Item>) {
  const box = useRef<HTMLDivElement>(null);
  const [topRow, setTopRow] = useState(0);
  const position = selected === undefined ? -1 : items.indexOf(selected);
  const first = Math.max(0, Math.min(topRow - ROWS_DRAWN / 4, items.length - ROWS_DRAWN));
  const drawn = items.slice(first, first + ROWS_DRAWN);
  const onScroll = () => setTopRow(50 * Math.floor(box.current!.scrollTop / ROW_PIXELS / 50));

  useLayoutEffect(() => {
    const element = box.current!;
    const top = Math.max(position, 0) * ROW_PIXELS;
    element.scrollTop = Math.min(top, Math.max(element.scrollTop, top + ROW_PIXELS - element.clientHeight));
    onScroll();
  }, [position, items]);

  const move = (event: KeyboardEvent, steps: number | undefined) => {
    if (steps === undefined || items.length === 0) return;
    event.preventDefault();
    onSelect(items[Math.max(0, Math.min(position + steps, items.length - 1))]!, position !== -1);
  };
  const onSearchKey = (event: KeyboardEvent) => {
    if (event.key === "Enter" || event.key === "Escape") box.current!.focus();
    move(event, event.key === "Enter" ? -Infinity : STEPS[event.key]);
  };

  return (
    <section class="list">
      <input
        type="search"
        aria-label={`Search ${label.toLowerCase()}`}
        placeholder={hint}
        value={query}
        onInput={(event) => onQuery(event.currentTarget.value)}
        onKeyDown={onSearchKey}
      />
      {children}
      {items.length === 0 && <p class="empty" role="status">{query ? "Nothing matches." : "There are none."}</p>}
      <div
        ref={box}
        role="listbox"
        aria-label={label}
        aria-activedescendant={position === -1 ? undefined : `row-${position}`}
        tabIndex={0}
        onScroll={onScroll}
        onKeyDown={(event) => move(event, STEPS[event.key] ?? JUMPS[event.key])}
      >
        <div style={{ height: `${items.length * ROW_PIXELS}px`, paddingTop: `${first * ROW_PIXELS}px` }}>
          {drawn.map((item, index) => (
            <div
              key={first + index}
              id={`row-${first + index}`}
              role="option"
              aria-selected={item === selected}
              aria-posinset={first + index + 1}
              aria-setsize={items.length}
              onClick={() => onSelect(item, false)}
            >
              {row(item)}
            </div>
          ))}
        </div>
      </div>
    </section>
  );
}
