/** What each role needs in order to be private, found by going through recorded runs and the text with it private. */
import type { RoleName } from "../../model/scope/policy.ts";
import type { Index } from "../../names/index.ts";
import { cached } from "../../names/library.ts";
import { placeOf } from "../../names/resolve/run_model.ts";
import type { TraceEvent } from "../../trace/events.ts";
import { mistakenDefeats } from "../check/rules/outranked.ts";
import { ownPrefixesOf } from "./globs.ts";
import { Guess } from "./guess.ts";
import type { Prediction } from "./plan.ts";
import { Reach } from "./reach.ts";
import { replay } from "./replay.ts";
import { describeGap, otherCallers } from "./text/gaps.ts";
import { type Knowledge, TextObserver } from "./text/observer.ts";

type Trace = () => Iterable<TraceEvent>;

export interface Evidence {
  /** Each trace is read several times, so it is given as a function that opens it. They must have reads. */
  traces: Trace[];
  /** The index of each project, with the playbooks whose every branch is to be judged. */
  texts?: { index: Index; playbooks: string[] }[];
  /** The other roles keep the scope that they have. */
  isChosen?: (role: RoleName) => boolean;
}

function reachOf(traces: Trace[]): Reach {
  const reach = new Reach();
  for (const open of traces) {
    for (const event of open()) reach.add(event);
  }
  return reach;
}

function replayAll(traces: Trace[], guess: Guess): void {
  for (const open of traces) {
    replay(open(), {
      policyOf: (role, recorded) => guess.policyOf(role, recorded),
      // Values that were equal in the recorded run need not be in the next.
      comparesValues: false,
      onDifference: (difference, { role, place }) => guess.meet(difference, { role, place }),
    });
  }
}

function walkAll(
  { index, playbooks }: NonNullable<Evidence["texts"]>[number],
  guess: Guess,
  knowledge: Knowledge,
): void {
  const runs = index.runsOf(playbooks);
  index.walkAgain(
    runs,
    (role, today) => guess.policyOf(role, today),
    (model) => new TextObserver(model, guess, knowledge),
  );
  const others = otherCallers(index, runs);
  if (others) guess.noteCaveat("", others);
  for (const gap of index.inventoryGaps) {
    guess.noteCaveat(placeOf(gap), `${describeGap(gap, "The run")}, so what its values read was not judged.`);
  }
}

export function predict({ traces, texts = [], isChosen = () => true }: Evidence): Prediction {
  const prefixes = new Map<string, string[]>();
  const prefixesOf = (path: string) =>
    cached(prefixes, path, () => texts[0] ? ownPrefixesOf(texts[0].index.project.roles.at(path)) : []);
  const guess = new Guess(isChosen, prefixesOf);
  let reach: Reach | undefined;
  const defeats = texts.flatMap(({ index }) => [...mistakenDefeats(index)]);
  const knowledge: Knowledge = {
    isRecorded: (place) => (reach ??= reachOf(traces)).has(place),
    outranked: new Map(defeats.map(([loser, { winner }]) => [winner, loser])),
  };
  while (true) {
    guess.beginPass();
    replayAll(traces, guess);
    // The runs have their say first, so that a need which only the text shows can be told from theirs.
    if (guess.hasFoundNeeds) continue;
    for (const text of texts) walkAll(text, guess, knowledge);
    // A new need may remove an obstacle, so those count only once no need is left to find.
    if (!guess.hasFoundNeeds && !guess.giveUpOnObstacles()) return guess.prediction;
  }
}
