/** Which roles can read what other roles have set, in any branch of the playbooks' text. */
import type { Call } from "../../model/scope/call.ts";
import type { Context } from "../../names/resolve/context.ts";
import { isInside, type Observer, type Sighting } from "../../names/resolve/observer.ts";
import { placeOf, type RunModel } from "../../names/resolve/run_model.ts";
import type { PlaybookText } from "../inspect/project_of.ts";
import { outcomesOf } from "../report/text/comparison.ts";

/** A value of one role that another can get on stock Ansible. A null role is the play. */
export interface TextRead {
  name: string;
  kind: string;
  holder: Call;
  definedAt: string;
  /** The role that the read is written in. */
  reader: Call | null;
  /** The role whose task evaluates it, which is another for a call's arguments and inherited keywords. */
  evaluator: Call | null;
  readAt: string;
}

function roleAt({ frame }: Context): Call | null {
  return frame?.call.roleCall ?? null;
}

function* readsOf(sighting: Sighting, model: RunModel): Generator<TextRead> {
  const { read, context, move } = sighting;
  const reader = roleAt(move?.outside.caller ?? context);
  for (const { stock } of outcomesOf(sighting, model)) {
    const { kind, call, write } = stock.found.definition;
    const holder = call?.roleCall;
    if (!holder || holder.path === reader?.path) continue;
    // A call may read its callee's defaults and its own arguments at any level.
    if (move && write === undefined && isInside(stock, move)) continue;
    const places = { definedAt: placeOf(stock.definition), readAt: placeOf(context.task ?? read) };
    yield { name: read.name, kind, holder, reader, evaluator: roleAt(context), ...places };
  }
}

function observerOf(model: RunModel, onRead: (read: TextRead) => void): Observer {
  const judge = (sighting: Sighting) => readsOf(sighting, model).forEach((read) => onRead(read));
  // Another host may be further on in the play, so its variables are judged at the end.
  const ofOtherHosts: Sighting[] = [];
  return {
    read: (sighting) => sighting.isOfHost ? ofOtherHosts.push(sighting) : judge(sighting),
    endPlay: () => ofOtherHosts.splice(0).forEach(judge),
    gap() {},
    reliesOn() {},
    enter() {},
  };
}

/**
 * The needs of a prediction would not do here: they lack the names that are listed already, and all those of a role
 * that stays plain. Every role is walked as private, since only then does a walk tell in whose call a read is written.
 */
export function readsInText({ index, playbooks }: PlaybookText, onRead: (read: TextRead) => void): void {
  index.walkAgain(
    index.runsOf(playbooks),
    (_, today) => ({ ...today, level: "private" }),
    (model) => observerOf(model, onRead),
  );
}
