/** How much one page may hold, so that a browser still opens it at once. */
import { UserError } from "../../text/errors.ts";

export const MAX_CALLS = 30_000;
export const MAX_MEGABYTES = 30;
/** Roughly the memory that the calls may take while the page is made. */
export const TREE_BYTES = 96 * 1024 * 1024;

export function tooLarge(limit: string, hasRun = true): UserError {
  if (!hasRun) return new UserError(`Cannot write the page: it holds up to ${limit}. Name a smaller playbook.`);
  return new UserError(
    `Cannot write the page: this run is too large for one, which holds up to ${limit}. ` +
      "Choose fewer hosts with --host NAME.",
  );
}
