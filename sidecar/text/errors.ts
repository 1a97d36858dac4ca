/** A fault in the user's input or surroundings: its message is shown as it is, without a stack trace. */
export class UserError extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
