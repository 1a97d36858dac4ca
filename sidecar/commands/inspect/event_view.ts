import { paint } from "../../text/terminal.ts";
import { nearby, seconds, valueText } from "../../text/wording.ts";
import type { Shown } from "../../protocol/mod.ts";
import { printable } from "../../text/printable.ts";
import type { EventOf, TraceEvent } from "../../trace/events.ts";
import type { NamePattern } from "./name_pattern.ts";
import { definitionText } from "./origin_words.ts";
import { CAUSES } from "./tree_words.ts";

function listed(values: Shown[]): string {
  return values.map(({ name, preview }) => ` ${printable(name)}=${valueText(preview)}`).join("");
}

/** Turns events into the lines of `--follow`. It sees every event, so that it can name the call that ends. */
export class EventLines {
  readonly #roles = new Map<number, string>();

  /** Reads are many, so only those of the names that `--var` asks for get a line. */
  constructor(readonly pattern?: NamePattern) {}

  line(event: TraceEvent): string | null {
    const text = this.#describe(event);
    const host = "host" in event ? paint("bold", printable(event.host)) + "  " : "";
    const place = "place" in event ? "  " + paint("dim", nearby(event.place)) : "";
    return text && `${paint("dim", seconds(event.t).padStart(8))}  ${host}${text}${place}`;
  }

  #reads({ reads }: EventOf<"read">): string | null {
    const answers = new Map<string, string>();
    for (const { name, lists, by } of reads) {
      if (lists || !this.pattern?.has(name) || answers.has(name)) continue;
      answers.set(name, `${printable(name)}: ${by ? definitionText({ kind: by.kind, owner: by.role }) : "undefined"}`);
    }
    return answers.size > 0 ? `read ${[...answers.values()].join("; ")}` : null;
  }

  #describe(event: TraceEvent): string | null {
    switch (event.event) {
      case "play":
        return `play ${printable(event.name)}`;
      case "enter":
        this.#roles.set(event.frame, event.role);
        return `enter ${printable(event.role)} [${event.level}${event.kind === "tasks" ? ", task file" : ""}${
          event.duplicate ? ", duplicate" : ""
        }]${listed(event.arguments)}`;
      case "skip":
        return `${event.reason} ${printable(event.role)} [${event.level}]`;
      case "task":
        return `${event.handler ? "handler" : "task"} ${printable(event.name)}`;
      case "done":
        return event.status === "ok" ? null : `task ${event.status}`;
      case "write":
        return `${event.kind}${listed([event])}${event.hostWide ? " (host-wide)" : ""}`;
      case "leave": {
        const role = this.#roles.get(event.frame) ?? "";
        this.#roles.delete(event.frame);
        return `leave ${printable(role)}: ${event.status}${listed(event.result)}`;
      }
      case "unset":
        return `unset ${printable(event.name)}${event.from === null ? " (host-wide)" : ""}`;
      case "difference":
        return `scope ${printable(event.name)}: ${CAUSES[event.cause]}`;
      case "read":
        return this.#reads(event);
      case "source":
      case "sources":
      case "call":
      case "role":
      case "unfollowed":
        return null;
      case "end":
        return "the run has ended";
    }
  }
}
