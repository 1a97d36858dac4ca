/** The text that a report judges: one index for each project, however many playbooks and traces lead to it. */
import { dirname, resolve } from "node:path";
import { Index } from "../../names/index.ts";
import { rootOf } from "../../names/link/layout.ts";
import type { Surroundings } from "../../project/ansible_cfg.ts";
import { realPath, statOf } from "../../project/files.ts";
import { topOf } from "../../project/top.ts";
import { type PlaybookText, type RecordedFiles, requirePlaybook } from "../inspect/project_of.ts";

export interface ProjectText extends PlaybookText {
  top: string;
  /** Whether the user has named a playbook of it. Otherwise only a trace leads here. */
  isNamed: boolean;
}

export interface TextRequest {
  /** As they were typed. */
  playbooks: string[];
  inventories: string[];
}

export function textsOf(typed: TextRequest, recorded: RecordedFiles[], around: Surroundings): ProjectText[] {
  const absolute = (path: string) => resolve(around.cwd, path);
  for (const path of typed.playbooks) requirePlaybook(path, absolute(path));
  const given = typed.inventories.map((source) => statOf(absolute(source)) ? absolute(source) : source);
  const uses = [
    ...typed.playbooks.map((path) => ({ playbook: absolute(path), inventories: [] as string[], isNamed: true })),
    ...recorded.flatMap(({ playbooks, inventories }) =>
      playbooks.map((playbook) => ({ playbook, inventories, isNamed: false }))
    ),
  ].map((use) => ({ ...use, top: topOf(rootOf(dirname(use.playbook)), around.cwd) }));
  return [...Map.groupBy(uses, ({ top }) => realPath(top)).values()].map((same) => {
    const { top, isNamed } = same[0]!;
    const playbooks = [...new Set(same.map(({ playbook }) => playbook))];
    // A recorded list of hosts has no variables, and is no reason to leave out the project's inventories.
    const inventories = [...new Set([...given, ...same.flatMap((use) => use.inventories).filter(statOf)])];
    return { index: new Index({ root: top, playbooks, inventories }, around), playbooks, top, isNamed };
  });
}
