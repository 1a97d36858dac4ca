/** Small pieces that several views use. */
import type { ComponentChildren } from "preact";
import { link } from "./route.ts";
import { variablesByName } from "./run.ts";

const LONGEST_PLACE = 56;

export function Panel({ children }: { children: ComponentChildren }) {
  return <section class="panel" aria-label="Details" tabIndex={0}>{children}</section>;
}

/** A long path is shown from its role's directory on. Pointing at it gives the whole. */
export function Place({ place, label = "" }: { place: string; label?: string }) {
  const short = place.length > LONGEST_PLACE ? place.replace(/^.*\/roles\//, "…/") : place;
  return place === "" ? null : <span class="place" title={place}>{label} {short}</span>;
}

/** The word carries the meaning, so that colour is not needed to read it. */
export function Badge({ word }: { word: string }) {
  return word === "" ? null : <span class="badge" data-word={word}>{word}</span>;
}

export function VariableLink({ name, host }: { name: string; host?: string }) {
  if (!variablesByName.has(name)) return <span class="name">{name}</span>;
  return <a class="name" href={link({ view: "variables", name, host })}>{name}</a>;
}
