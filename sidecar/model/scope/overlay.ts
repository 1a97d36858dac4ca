/** Which variables a call's tasks see, and in what order. Within a slot, a later layer wins. */
import type { Layer, Overlay, Slot } from "../../protocol/mod.ts";
import type { Call } from "./call.ts";

const ANSIBLE_NAMES = ["ansible_*"];

type EvaluationDepths = Overlay["evaluationDepths"];

function evaluatedAround(depth: number | null | undefined): Pick<Layer, "evaluatedAround"> {
  return typeof depth === "number" ? { evaluatedAround: depth } : {};
}

/** For each depth, the first eager call below it: what is written at that depth is evaluated around that call. */
function evaluationDepthsOf({ chain }: Call): EvaluationDepths {
  return chain.map((_, outer) => chain.find((inner) => inner.depth > outer && inner.eager)?.depth ?? null);
}

/** Where stock Ansible ranks the `vars` of a call. */
export function stockSlot({ written: { kind } }: Call): Slot {
  return kind === "role" || kind === "dependency" ? "role_vars" : kind === "import" ? "task_vars" : "params";
}

/** The outermost depth that is still this call: a scoped role that wraps itself is one call to its user. */
function ownDepth(call: Call): number {
  return call.written.wrapsItself && call.parent ? ownDepth(call.parent) : call.depth;
}

function blockLayers(depth: number, rest: Partial<Layer> = {}): Layer[] {
  return [
    { slot: "task_vars", part: "block_vars", depth, ...rest },
    { slot: "params", part: "include_params", depth, ...rest },
  ];
}

/** The defaults and vars of the chain's roles. */
function roleLayers(call: Call, evaluationDepths: EvaluationDepths, only: Partial<Layer>): Layer[] {
  const { depth } = call;
  const callers = call.chain.slice(0, -1).flatMap((outer): Layer[] => {
    const rest = { depth: outer.depth, ...evaluatedAround(evaluationDepths[outer.depth]), ...only };
    return [
      { slot: "role_defaults", part: "defaults", ...rest },
      { slot: "role_defaults", part: "lent_defaults", ...rest },
      { slot: "role_vars", part: "role_vars", ...rest },
    ];
  });
  return [
    { slot: "role_defaults", part: "dependency_defaults", depth },
    ...callers,
    { slot: "role_defaults", part: "defaults", depth },
    { slot: "role_defaults", part: "loaded_defaults", depth },
    { slot: "role_vars", part: "dependency_vars", depth },
    { slot: "role_vars", part: "role_vars", depth },
  ];
}

/** Stock Ansible's own order, for a call whose arguments are as they were written. */
export function stockLayers(call: Call | null): Layer[] {
  if (!call) return blockLayers(0);
  const roles = call.roleCall ? roleLayers(call.roleCall, [], {}) : [];
  const passed = ({ depth }: Call, slot: Slot): Layer => ({ slot, part: "vars", depth });
  const params = ({ depth }: Call): Layer => ({ slot: "params", part: "params", depth });
  return [
    // A caller's `vars` rank below its vars/main.yml, and the role's own above.
    ...roles.flatMap((layer) => {
      if (layer.part !== "role_vars") return [layer];
      const vars = passed(call.chain[layer.depth - 1]!, "role_vars");
      return layer.depth === call.roleCall?.depth ? [layer, vars] : [vars, layer];
    }),
    ...call.chain.map(params),
    ...blockLayers(0),
    ...call.chain.flatMap((each) => {
      const { kind } = each.written;
      const including = kind === "import" || kind === "include" ? each.parent?.roleCall : null;
      return [
        ...stockSlot(each) === "role_vars" ? [] : [passed(each, stockSlot(each))],
        // Ansible puts the parameters of an including role above the `vars` that it passes.
        ...including ? [params(including)] : [],
        ...blockLayers(each.depth),
      ];
    }),
  ];
}

/** For each default or var that the call sees of its callers', the depth of the caller that defines it. */
function borrowedNames(call: Call): Map<string, number> {
  const depths = new Map<string, number>();
  for (const part of call.level === "isolated" ? [] : ["defaults", "roleVars"] as const) {
    for (const each of call.chain) {
      for (const { names } of each[part]) for (const name of names.keys()) depths.set(name, each.depth);
    }
  }
  return depths;
}

/** What the callers have now for those names and for the ones under `inherits`, in place of a replaced default. */
function replacements(call: Call, evaluationDepths: EvaluationDepths): Layer[] {
  const borrowed = [...borrowedNames(call)].filter(([, depth]) => depth < call.depth);
  return call.chain.slice(0, -1).flatMap((outer): Layer[] => {
    const { depth } = outer;
    const only = [...call.policy.inherits, ...borrowed.filter((each) => each[1] <= depth).map(([name]) => name)];
    const lazy = evaluatedAround(evaluationDepths[depth]);
    const passed = (["vars", "params"] as const).map((part): Layer => (
      {
        slot: part === "vars" && !outer.scoped ? stockSlot(outer) : "params",
        part,
        depth,
        only,
        ...outer.eager ? {} : lazy,
      }
    ));
    return only.length === 0 ? [] : [
      ...depth < ownDepth(call) ? passed : [],
      { slot: "included", part: "included", depth, only, ...lazy },
      { slot: "params", part: "facts", depth, only },
    ];
  });
}

/** The block vars and arguments of the play and of the calls further out. */
function callerLayers(call: Call, evaluationDepths: EvaluationDepths, only: Partial<Layer>): Layer[] {
  return evaluationDepths.flatMap((inner, depth) => {
    const outer = call.chain[depth - 1];
    // Connection settings given to a call still hold for the private roles that it calls.
    const rest = {
      depth,
      ...outer?.eager ? {} : evaluatedAround(inner),
      ...call.keepsFacts ? { only: ANSIBLE_NAMES } : {},
    };
    const passed: Layer[] = outer && (!call.scoped || depth < ownDepth(call))
      ? [{ slot: stockSlot(outer), part: "vars", ...rest }, { slot: "params", part: "params", ...rest }]
      : [];
    return [...passed, ...blockLayers(depth, { ...evaluatedAround(inner), ...only })];
  });
}

function scopedLayers(call: Call, evaluationDepths: EvaluationDepths): Layer[] {
  const { depth } = call;
  const passed = call.chain.slice(ownDepth(call) - 1).flatMap((owner) =>
    (["vars", "params"] as const).map((part): Layer => (
      { slot: "params", part, depth: owner.depth, ...owner.eager ? {} : evaluatedAround(evaluationDepths[owner.depth]) }
    ))
  );
  return [
    { slot: "task_vars", part: "block_vars", depth },
    { slot: "included", part: "included", depth },
    ...passed,
    { slot: "params", part: "block_vars", depth, unless: "included" },
    { slot: "params", part: "facts", depth },
    { slot: "params", part: "include_params", depth },
  ];
}

/** A plain call reads the `local` of the calls around it, as far out as the nearest scoped one. */
function plainFacts(call: Call): Layer[] {
  const definesLocal = (each: Call) => each.defines("local") || each.written.arguments.some((a) => a.name === "local");
  const layers: Layer[] = [{ slot: "params", part: "facts", depth: call.depth }];
  for (let inner = call; !inner.scoped && !definesLocal(inner) && inner.parent; inner = inner.parent) {
    layers.unshift({ slot: "params", part: "facts", depth: inner.parent.depth, only: ["local"] });
  }
  return layers;
}

function plainLayers(call: Call): Layer[] {
  const { depth } = call;
  return [
    { slot: "params", part: "params", depth },
    { slot: stockSlot(call), part: "vars", depth },
    { slot: "task_vars", part: "block_vars", depth },
    ...plainFacts(call),
    { slot: "params", part: "include_params", depth },
  ];
}

function layersOf(call: Call | null): Layer[] {
  if (!call) return stockLayers(null);
  const evaluationDepths = evaluationDepthsOf(call);
  if (evaluationDepths[0] === null) return [...stockLayers(call), ...plainFacts(call)];
  const own = call.scoped ? scopedLayers(call, evaluationDepths) : plainLayers(call);
  if (call.isFile) return [...layersOf(call.parent), ...own];
  const only = call.level === "isolated" ? { only: ANSIBLE_NAMES } : {};
  const callers = [...callerLayers(call, evaluationDepths, only), ...replacements(call, evaluationDepths)];
  return [...roleLayers(call, evaluationDepths, only), ...callers, ...own];
}

const known = new WeakMap<Call, Overlay>();

export function overlayOf(call: Call): Overlay {
  if (!known.has(call)) {
    const evaluationDepths = evaluationDepthsOf(call);
    const base = call.roleCall?.level === "isolated" ? "isolated" : evaluationDepths[0] === null ? "stock" : "shared";
    known.set(call, { base, evaluationDepths, layers: layersOf(call) });
  }
  return known.get(call)!;
}
