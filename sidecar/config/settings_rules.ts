/** The names of `check`'s rules. They are here because a run reads the setting that lists them too. */
export const RULE_NAMES = [
  "undefined",
  "unread",
  "outranked",
  "never-loaded",
  "hidden",
  "bad-call",
  "unreadable",
  "manifest",
  "settings",
  "switched-off",
] as const;

export type RuleName = typeof RULE_NAMES[number];
