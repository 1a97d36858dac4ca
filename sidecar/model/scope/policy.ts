/** Puts a role's manifest, the settings and a call's own options together into the call's policy. */
import { type Manifest, parseNameGlobs } from "../../config/manifest.ts";
import { listsRole, matchesRole, type NameRule, type Settings } from "../../config/settings.ts";
import type { Declaration, Policy } from "../../protocol/mod.ts";

export interface RoleName {
  name: string;
  path: string;
}

/** The role that stops a run in which localscope is off. No setting may scope it. */
export const GUARD_ROLE = "localscope.core.required";

type Level = Pick<Policy, "level" | "by">;

function levelOfRole(role: RoleName, manifest: Manifest | null, settings: Settings): Level {
  if (manifest) return { level: manifest.scope, by: "manifest" };
  if (role.name === GUARD_ROLE) return { level: "plain", by: "manifest" };
  if (listsRole(settings.isolated, role)) return { level: "isolated", by: "setting" };
  if (listsRole(settings.private, role)) return { level: "private", by: "setting" };
  return { level: "plain", by: "default" };
}

/** What holds for the role however it is called. */
export function policyOfRole(role: RoleName, manifest: Manifest | null, settings: Settings): Policy {
  const listed = (rules: NameRule[]) => rules.filter((rule) => matchesRole(rule.role, role)).map(({ name }) => name);
  const level = levelOfRole(role, manifest, settings);
  // The author of a role that a setting has scoped never asked for scope, so its user is warned of what changes.
  const defaultDifferences = level.by === "setting" ? "warn" : "ignore";
  return {
    ...level,
    hasManifest: manifest !== null,
    exports: [...manifest?.exports ?? [], ...listed(settings.exports)],
    public: [...manifest?.public ?? [], ...listed(settings.public)],
    inherits: [...manifest?.inherits ?? [], ...listed(settings.inherits)],
    locals: manifest?.locals ?? [],
    differences: manifest?.differences ?? settings.differences ?? defaultDifferences,
    usesSpec: manifest?.arguments === "spec",
    keepsRegistered: manifest?.skipped_register === "keep",
  };
}

/** A task file has no manifest, and the settings that name roles do not apply to it. */
export function policyOfFile({ differences }: Settings): Policy {
  return {
    level: "private",
    by: "call",
    hasManifest: false,
    exports: [],
    public: [],
    inherits: [],
    locals: [],
    differences: differences ?? "ignore",
    usesSpec: false,
    keepsRegistered: false,
  };
}

/** The level that the call itself asks for: by its option `scope`, or by being `localscope.core.include_role`. */
function levelOfCall({ scope, kind }: Declaration, base: Policy): Policy["level"] | null {
  if (scope !== null) return scope;
  return kind === "function" && base.by === "default" ? "shared" : null;
}

/**
 * Adds a call's options to the policy of its role or task file. `caller` is the policy of the call around it.
 * `chosenDifferences` is what the manifest or the settings say for `differences`, if either does.
 */
export function policyOfCall(
  written: Declaration,
  callee: Policy,
  caller: Policy | null,
  chosenDifferences: Policy["differences"] | null,
): Policy {
  // A scoped role that wraps itself keeps the policy that it was called with.
  const base = written.wrapsItself && caller && caller.level !== "plain" ? caller : callee;
  const policy = { ...base, exports: [...parseNameGlobs("exports", written.exports), ...base.exports] };
  if (written.kind === "tasks" && caller?.keepsRegistered) policy.keepsRegistered = true;
  const level = levelOfCall(written, base);
  if (level === null) return policy;
  return { ...policy, level, by: "call", differences: chosenDifferences ?? "ignore" };
}
