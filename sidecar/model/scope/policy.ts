/** Puts a role's manifest, the settings and a call's own options together. */
import { type Manifest, parseNameGlobs } from "../../config/manifest.ts";
import { listsRole, matchesRole, type NameRule, type Settings } from "../../config/settings.ts";
import type { Declaration, Policy } from "../../protocol/mod.ts";

export interface RoleName {
  name: string;
  path: string;
}

export const GUARD_ROLE = "localscope.core.required";

type Level = Pick<Policy, "level" | "by">;

function levelOfRole(role: RoleName, manifest: Manifest | null, settings: Settings): Level {
  if (manifest) return { level: manifest.scope, by: "manifest" };
  if (role.name === GUARD_ROLE) return { level: "plain", by: "manifest" };
  if (listsRole(settings.isolated, role)) return { level: "isolated", by: "setting" };
  return listsRole(settings.private, role) ? { level: "private", by: "setting" } : { level: "plain", by: "default" };
}

/** What holds for the role however it is called. */
export function policyOfRole(role: RoleName, manifest: Manifest | null, settings: Settings): Policy {
  const listed = (rules: NameRule[]) => rules.filter((rule) => matchesRole(rule.role, role)).map(({ name }) => name);
  const level = levelOfRole(role, manifest, settings);
  return {
    ...level,
    hasManifest: manifest !== null,
    exports: [...manifest?.exports ?? [], ...listed(settings.exports)],
    public: [...manifest?.public ?? [], ...listed(settings.public)],
    inherits: [...manifest?.inherits ?? [], ...listed(settings.inherits)],
    locals: manifest?.locals ?? [],
    // The author of a role that a setting has scoped never asked for scope.
    differences: manifest?.differences ?? settings.differences ?? (level.by === "setting" ? "warn" : "ignore"),
    usesSpec: manifest?.arguments === "spec",
    keepsRegistered: manifest?.skipped_register === "keep",
  };
}

/** A task file has no manifest, and the settings that name roles do not apply to it. */
export function policyOfFile({ differences }: Settings): Policy {
  return {
    ...{ level: "private", by: "call", hasManifest: false, exports: [], public: [], inherits: [], locals: [] },
    ...{ differences: differences ?? "ignore", usesSpec: false, keepsRegistered: false },
  };
}

/** `caller` is the policy of the call around it, and `asked` what `differences` is where the user has set it. */
export function policyOfCall(
  { scope, exports, kind, wrapsItself }: Declaration,
  role: Policy,
  caller: Policy | null,
  asked: Policy["differences"] | null,
): Policy {
  const base = wrapsItself && caller && caller.level !== "plain" ? caller : role;
  const level = scope ?? (base.by === "default" && kind === "function" ? "shared" : null);
  return {
    ...base,
    ...level === null ? {} : { level, by: "call", differences: asked ?? "ignore" },
    exports: [...parseNameGlobs("exports", exports), ...base.exports],
    keepsRegistered: base.keepsRegistered || (kind === "tasks" && (caller?.keepsRegistered ?? false)),
  };
}
