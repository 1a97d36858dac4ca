/**
 * Which variables a call's tasks see, and in what order. The answer is an overlay: a list of layers, each of which
 * names one part (such as `defaults` or `facts`) of one call in the chain, and the slot that it fills in Ansible's
 * precedence. Within a slot, a later layer wins.
 */
import type { Layer, Overlay, Slot } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";

/** Connection settings reach a role at every level. */
const ONLY_ANSIBLE_NAMES = { only: ["ansible_*"] };

type EvaluationDepths = Overlay["evaluationDepths"];
type Filter = Pick<Layer, "only">;

/**
 * What a caller has written must not read the variables of an eager call further in:
 *
 *     environment: {LABEL: "{{ stage }}"}    # This is the play's `stage`, even if the role has its own.
 *     roles: [a_private_role]
 *
 * So for the play and each caller, this gives the depth of the first eager call inside it, or null if there is none.
 * The templates written there are evaluated with the variables just outside that call.
 */
function evaluationDepthsOf({ chain }: Call): EvaluationDepths {
  return chain.map((_, depth) => chain.find((inner) => inner.depth > depth && inner.eager)?.depth ?? null);
}

/** Where the templates are evaluated in a layer that is written at `depth`. */
function evaluationAt(depth: number, evaluationDepths: EvaluationDepths): Pick<Layer, "evaluatedAround"> {
  const around = evaluationDepths[depth];
  return typeof around === "number" ? { evaluatedAround: around } : {};
}

/** The same for the arguments of a call. Those of an eager call have been evaluated already. */
function evaluationOfArguments(call: Call, evaluationDepths: EvaluationDepths): Pick<Layer, "evaluatedAround"> {
  return call.eager ? {} : evaluationAt(call.depth, evaluationDepths);
}

/** Where stock Ansible ranks the `vars` of a call. */
export function stockSlot(call: Call): Slot {
  switch (call.written.kind) {
    case "role":
    case "dependency":
      return "role_vars";
    case "import":
      return "task_vars";
    default:
      return "params";
  }
}

/** The outermost depth that is still this call, since a scoped role that wraps itself is one call to its user. */
function ownDepth(call: Call): number {
  return call.written.wrapsItself && call.parent ? ownDepth(call.parent) : call.depth;
}

/** The `vars` of the blocks, includes and tasks that are written at `depth`. */
function blockLayers(depth: number, details: Partial<Layer> = {}): Layer[] {
  return [
    { slot: "task_vars", part: "block_vars", depth, ...details },
    { slot: "params", part: "include_params", depth, ...details },
  ];
}

/** A call's arguments: its `vars`, which go in `slotOfVars`, and its role parameters. */
function argumentLayers({ depth }: Call, slotOfVars: Slot, details: Partial<Layer>): Layer[] {
  return [
    { slot: slotOfVars, part: "vars", depth, ...details },
    { slot: "params", part: "params", depth, ...details },
  ];
}

/** The defaults and vars of the call's role, of its dependencies and, as far as `filter` allows, of its callers. */
function roleLayers(call: Call, evaluationDepths: EvaluationDepths, filter: Filter): Layer[] {
  const { depth } = call;
  const ofCallers = call.callers.flatMap((caller): Layer[] => {
    const details = { depth: caller.depth, ...evaluationAt(caller.depth, evaluationDepths), ...filter };
    return [
      { slot: "role_defaults", part: "defaults", ...details },
      { slot: "role_defaults", part: "lent_defaults", ...details },
      { slot: "role_vars", part: "role_vars", ...details },
    ];
  });
  return [
    { slot: "role_defaults", part: "dependency_defaults", depth },
    ...ofCallers,
    { slot: "role_defaults", part: "defaults", depth },
    { slot: "role_defaults", part: "loaded_defaults", depth },
    { slot: "role_vars", part: "dependency_vars", depth },
    { slot: "role_vars", part: "role_vars", depth },
  ];
}

/** Stock Ansible ranks the `vars` given to a caller below its vars/main.yml, and those given to the role above. */
function stockRoleLayers(role: Call): Layer[] {
  return roleLayers(role, [], {}).flatMap((layer) => {
    if (layer.part !== "role_vars") return [layer];
    const given: Layer = { slot: "role_vars", part: "vars", depth: layer.depth };
    return layer.depth === role.depth ? [layer, given] : [given, layer];
  });
}

/** Stock Ansible's own order, in which every argument stays as it was written. A null call is the play. */
export function stockLayers(call: Call | null): Layer[] {
  if (!call) return blockLayers(0);
  const paramsOf = ({ depth }: Call): Layer => ({ slot: "params", part: "params", depth });
  const layers = call.roleCall ? stockRoleLayers(call.roleCall) : [];
  layers.push(...call.chain.map(paramsOf), ...blockLayers(0));
  for (const each of call.chain) {
    const slot = stockSlot(each);
    if (slot !== "role_vars") layers.push({ slot, part: "vars", depth: each.depth });
    // Ansible puts the parameters of an including role above the `vars` that it passes.
    const { kind } = each.written;
    const includingRole = each.parent?.roleCall;
    if (includingRole && (kind === "import" || kind === "include")) layers.push(paramsOf(includingRole));
    layers.push(...blockLayers(each.depth));
  }
  return layers;
}

/** For each default or var of the chain's roles that the call sees, the depth of the role whose definition wins. */
function depthsOfRoleVariables(call: Call): Map<string, number> {
  const depths = new Map<string, number>();
  if (call.level === "isolated") return depths;
  for (const part of ["defaults", "roleVars"] as const) {
    for (const role of call.chain) {
      for (const source of role[part]) {
        for (const name of source.names.keys()) depths.set(name, role.depth);
      }
    }
  }
  return depths;
}

/**
 * A role sees its callers' defaults and vars, but not always their arguments and facts. If a caller's default has
 * been replaced by one of those, the role must not get the stale default. These layers give what each caller has now
 * for such names, and for the names that the role lists under `inherits`.
 */
function inheritedLayers(call: Call, evaluationDepths: EvaluationDepths): Layer[] {
  const roleVariables = [...depthsOfRoleVariables(call)];
  const layers: Layer[] = [];
  for (const caller of call.callers) {
    const { depth } = caller;
    const replaceable = roleVariables.filter(([, definedAt]) => definedAt <= depth).map(([name]) => name);
    const only = [...call.policy.inherits, ...replaceable];
    if (only.length === 0) continue;
    if (depth < ownDepth(call)) {
      const slot = caller.scoped ? "params" : stockSlot(caller);
      layers.push(...argumentLayers(caller, slot, { only, ...evaluationOfArguments(caller, evaluationDepths) }));
    }
    layers.push({ slot: "included", part: "included", depth, only, ...evaluationAt(depth, evaluationDepths) });
    layers.push({ slot: "params", part: "facts", depth, only });
  }
  return layers;
}

/** The block vars of the play, and the arguments and block vars of each caller. `filter` applies to the block vars. */
function callerLayers(call: Call, evaluationDepths: EvaluationDepths, filter: Filter): Layer[] {
  const blocksAt = (depth: number) => blockLayers(depth, { ...evaluationAt(depth, evaluationDepths), ...filter });
  const argumentFilter = call.keepsFacts ? ONLY_ANSIBLE_NAMES : {};
  const layers = blocksAt(0);
  for (const caller of call.callers) {
    // The arguments of a role that wraps itself are the inner call's own, and `scopedLayers` adds those.
    const isWrapper = call.scoped && caller.depth >= ownDepth(call);
    if (!isWrapper) {
      const details = { ...evaluationOfArguments(caller, evaluationDepths), ...argumentFilter };
      layers.push(...argumentLayers(caller, stockSlot(caller), details));
    }
    layers.push(...blocksAt(caller.depth));
  }
  return layers;
}

/** A scoped call's own variables, in the order that docs/scope.md gives under "Which value wins". */
function scopedLayers(call: Call, evaluationDepths: EvaluationDepths): Layer[] {
  const { depth } = call;
  const withWrappers = call.chain.slice(ownDepth(call) - 1);
  return [
    { slot: "task_vars", part: "block_vars", depth },
    { slot: "included", part: "included", depth },
    ...withWrappers.flatMap((each) => argumentLayers(each, "params", evaluationOfArguments(each, evaluationDepths))),
    // A task's `vars` outrank the arguments, but not what `include_vars` has loaded, so they come in twice.
    { slot: "params", part: "block_vars", depth, unless: "included" },
    { slot: "params", part: "facts", depth },
    { slot: "params", part: "include_params", depth },
  ];
}

function definesLocal(call: Call): boolean {
  return call.defines("local") || call.written.arguments.some(({ name }) => name === "local");
}

/** The facts in a plain call's frame, and the `local` of the calls around it as far out as the nearest scoped one. */
function plainFactLayers(call: Call): Layer[] {
  const layers: Layer[] = [{ slot: "params", part: "facts", depth: call.depth }];
  for (let inner = call; inner.parent; inner = inner.parent) {
    if (inner.scoped || definesLocal(inner)) break;
    layers.unshift({ slot: "params", part: "facts", depth: inner.parent.depth, only: ["local"] });
  }
  return layers;
}

/** The own variables of a plain call whose chain has an eager call. */
function plainLayers(call: Call): Layer[] {
  const { depth } = call;
  return [
    { slot: "params", part: "params", depth },
    { slot: stockSlot(call), part: "vars", depth },
    { slot: "task_vars", part: "block_vars", depth },
    ...plainFactLayers(call),
    { slot: "params", part: "include_params", depth },
  ];
}

function hasEagerCall({ chain }: Call): boolean {
  return chain.some(({ eager }) => eager);
}

function layersOf(call: Call | null): Layer[] {
  if (!call) return stockLayers(null);
  if (!hasEagerCall(call)) return [...stockLayers(call), ...plainFactLayers(call)];
  const evaluationDepths = evaluationDepthsOf(call);
  const own = call.scoped ? scopedLayers(call, evaluationDepths) : plainLayers(call);
  // A task file sees everything that its caller sees.
  if (call.isFile) return [...layersOf(call.parent), ...own];
  const filter = call.level === "isolated" ? ONLY_ANSIBLE_NAMES : {};
  return [
    ...roleLayers(call, evaluationDepths, filter),
    ...callerLayers(call, evaluationDepths, filter),
    ...inheritedLayers(call, evaluationDepths),
    ...own,
  ];
}

function baseOf(call: Call): Overlay["base"] {
  if (call.roleCall?.level === "isolated") return "isolated";
  return hasEagerCall(call) ? "shared" : "stock";
}

const overlays = new WeakMap<Call, Overlay>();

/** An overlay depends only on how the call is written, so it is built once for all hosts. */
export function overlayOf(call: Call): Overlay {
  if (!overlays.has(call)) {
    overlays.set(call, { base: baseOf(call), evaluationDepths: evaluationDepthsOf(call), layers: layersOf(call) });
  }
  return overlays.get(call)!;
}
