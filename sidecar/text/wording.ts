import { printable } from "./printable.ts";

const HOSTS_NAMED = 4;

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function hostList(names: readonly string[]): string {
  const more = names.length - HOSTS_NAMED;
  return names.slice(0, more > 1 ? HOSTS_NAMED : undefined).map(printable).join(", ") +
    (more > 1 ? ` and ${more} more` : "");
}

/** A place or a path, relative to the working directory where it lies inside it. */
export function nearby(place: string): string {
  const here = Deno.cwd() + "/";
  return printable(place.startsWith(here) ? place.slice(here.length) : place);
}

export function seconds(milliseconds: number): string {
  return `${(milliseconds / 1000).toFixed(2)}s`;
}

export function valueText(preview: string | null): string {
  return preview === null ? "(hidden)" : printable(preview);
}

export function cutOffNotice(lines: number): string {
  return `the trace is cut off: the run had not ended when it stopped. This is what its ${
    plural(lines, "whole line")
  } hold.`;
}
