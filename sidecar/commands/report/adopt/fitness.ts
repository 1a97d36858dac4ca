/** Whether a report is fit to be written from, and into which project. */
import { join, relative } from "node:path";
import type { Surroundings } from "../../../project/ansible_cfg.ts";
import { isDirectory, isFile, isInside, realPath, statOf, upwardsFrom } from "../../../project/files.ts";
import { hasConfig } from "../../../project/top.ts";
import { UserError } from "../../../text/errors.ts";
import { printable, quote } from "../../../text/printable.ts";
import type { Survey } from "../survey.ts";
import type { ProjectText } from "../texts.ts";

/** A trace says where its run was. The user may stand in another copy, and would not expect that one to change. */
function requireSameCheckout({ top, playbooks }: ProjectText, { cwd }: Surroundings): void {
  const [here, there] = [realPath(cwd), realPath(top)];
  const playbook = relative(top, playbooks[0]!);
  const isCopy = (directory: string) =>
    isFile(join(directory, playbook)) && (hasConfig(directory) || statOf(join(directory, ".git")) !== null);
  const copy = upwardsFrom(here).filter((each) => each === here || !isInside(there, each))
    .find((each) => each !== there && isCopy(each));
  if (copy === undefined && (isInside(here, there) || isInside(there, here))) return;
  const typed = relative(here, join(copy ?? here, playbook));
  throw new UserError(
    `Cannot write here: the run was recorded in ${quote(top)}. Run this in that directory, ` +
      `or go by the text of this checkout: localscope report ${printable(typed)} --write`,
  );
}

export function requireFit({ runs, roles, texts }: Survey, around: Surroundings): ProjectText {
  const old = runs.find(({ hasReads }) => !hasReads);
  if (old) {
    throw new UserError(
      `Cannot make roles private from ${quote(old.file)}: a version 1 trace lacks reads. Record the run again.`,
    );
  }
  const lost = runs.find(({ files }) => !files);
  if (lost) {
    throw new UserError(
      `Cannot make roles private from ${quote(lost.file)}: its playbook ${quote(lost.header.playbook)} is not where ` +
        "it was recorded. Record the run again here, or go by the text alone: localscope report PLAYBOOK --write",
    );
  }
  const gone = roles.find(({ path }) => !isDirectory(path));
  if (gone) {
    throw new UserError(
      `Cannot make ${quote(gone.role)} private: it is no longer in ${quote(gone.path)}. Record the run again, here.`,
    );
  }
  const [text, other] = texts;
  if (other) {
    throw new UserError(
      `Cannot write to two projects at once: ${quote(text!.top)} and ${quote(other.top)}. ` +
        "Give the playbooks and traces of one.",
    );
  }
  if (!text!.isNamed) requireSameCheckout(text!, around);
  return text!;
}
