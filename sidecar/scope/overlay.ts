/** Which variables a call's tasks see, and in what order. */
import type { Layer, Overlay, Slot } from "../protocol.ts";
import { type Call, keepsFacts } from "./call.ts";

const ANSIBLE_NAMES = "ansible_*";

/** Where stock Ansible ranks the `vars` of a call. */
function stockSlot({ written: { kind } }: Call): Slot {
  return kind === "role" || kind === "dependency" ? "role_vars" : kind === "import" ? "task_vars" : "params";
}

/** A plain call reads the `local` of the calls around it, as far out as the nearest scoped one. */
function inheritedLocal(call: Call): Layer[] {
  const layers: Layer[] = [];
  for (let inner = call; !inner.scoped && !definesLocal(inner) && inner.parent; inner = inner.parent) {
    layers.unshift({ slot: "params", source: "facts", depth: inner.parent.depth, only: "local" });
  }
  return layers;
}

function definesLocal({ written }: Call): boolean {
  return [...written.defaults, ...written.roleVars, ...written.arguments.map(({ name }) => name)].includes("local");
}

/** The outermost depth that is still this call: a scoped role that wraps itself is one call to its user. */
function ownDepth(call: Call): number {
  return call.written.wrapsItself && call.parent ? ownDepth(call.parent) : call.depth;
}

/** What the play (depth 0) or an outer call contributes. */
function outerLayers(call: Call, depth: number, closure: number | null): Layer[] {
  const outer = call.chain[depth - 1];
  const isolated = call.level === "isolated";
  const around = closure === null ? {} : { closure, lenient: !call.chain[closure - 1]!.scoped };
  const lenient = closure === null ? {} : { closure, lenient: true };
  const variables = isolated ? { only: ANSIBLE_NAMES } : {};
  const layers: Layer[] = [];
  if (outer) {
    layers.push(
      { slot: "role_defaults", source: "defaults", depth, ...lenient, ...variables },
      { slot: "role_vars", source: "role_vars", depth, ...lenient, ...variables },
    );
  }
  if (outer && (!call.scoped || depth < ownDepth(call))) {
    // Connection settings given to a call still hold for the private roles that it calls.
    const passed = { ...outer.eager ? {} : lenient, ...keepsFacts(call.level) ? { only: ANSIBLE_NAMES } : {} };
    layers.push(
      { slot: stockSlot(outer), source: "vars", depth, ...passed },
      { slot: "params", source: "params", depth, ...passed },
    );
  }
  layers.push(
    { slot: "task_vars", source: "block_vars", depth, ...around, ...variables },
    { slot: "params", source: "include_vars", depth, ...around, ...variables },
  );
  return layers;
}

function scopedLayers(call: Call, closures: Overlay["closures"]): Layer[] {
  const { depth } = call;
  const passed = call.chain.slice(ownDepth(call) - 1).flatMap((owner): Layer[] => {
    const lazy = owner.eager ? {} : { closure: closures[owner.depth]!, lenient: true };
    return [
      { slot: "params", source: "vars", depth: owner.depth, ...lazy },
      { slot: "params", source: "params", depth: owner.depth, ...lazy },
    ];
  });
  return [
    ...passed,
    { slot: "params", source: "block_vars", depth },
    { slot: "params", source: "facts", depth },
    { slot: "params", source: "include_vars", depth },
  ];
}

function plainLayers(call: Call): Layer[] {
  const { depth } = call;
  return [
    { slot: "params", source: "params", depth },
    { slot: stockSlot(call), source: "vars", depth },
    { slot: "task_vars", source: "block_vars", depth },
    ...inheritedLocal(call),
    { slot: "params", source: "facts", depth },
    { slot: "params", source: "include_vars", depth },
  ];
}

export function overlayOf(call: Call): Overlay {
  const { chain, depth } = call;
  const closures = chain.map((_, outer) => chain.find((inner) => inner.depth > outer && inner.eager)?.depth ?? null);
  if (closures[0] === null) {
    return { base: "stock", closures, layers: [...inheritedLocal(call), { slot: "params", source: "facts", depth }] };
  }
  return {
    base: call.level === "isolated" ? "isolated" : "shared",
    closures,
    layers: [
      ...closures.flatMap((closure, outer) => outerLayers(call, outer, closure)),
      { slot: "role_defaults", source: "defaults", depth },
      { slot: "role_vars", source: "role_vars", depth },
      ...call.scoped ? scopedLayers(call, closures) : plainLayers(call),
    ],
  };
}
