/** Random trees of calls, run through the sidecar's model and through a plain recursive reading of the rules. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Level } from "../protocol.ts";
import { Shim, type Site } from "../testing/shim.ts";

const NAMES = ["a", "b", "c"];
type Values = Record<string, string>;

interface Role {
  level: Level;
  passed: string[];
  defaults: string[];
  exports: string[];
  /** A name to set, or a role to call. */
  steps: (string | Role)[];
  /** The host leaves it with no word to the sidecar, as after a failure. */
  abandoned: boolean;
}

const names = fc.subarray(NAMES);
const { steps: playbooks } = fc.letrec<{ steps: Role["steps"]; role: Role }>((tie) => ({
  steps: fc.array(fc.oneof({ maxDepth: 5 }, fc.constantFrom(...NAMES), tie("role")), { maxLength: 4 }),
  role: fc.record({
    level: fc.constantFrom(...Level.options),
    ...{ passed: names, defaults: names, exports: names, steps: tie("steps"), abandoned: fc.boolean() },
  }),
}));

const labelled = (keys: string[], label: string): Values => Object.fromEntries(keys.map((key) => [key, label]));

interface Activation {
  role: Role;
  caller: Activation | null;
  passed: Values;
  defaults: Values;
  /** Its own and its callers' arguments, for the callees that may see them. */
  handsOn: Values;
  facts: Values;
}

function byTheRules(playbook: Role["steps"]): string[] {
  const host: Values = {};
  const seen: string[] = [];
  const keeps = ({ role }: Activation) => role.level === "private" || role.level === "isolated";

  function read(call: Activation | null, name: string): string | undefined {
    if (!call) return host[name];
    const ownDefault = call.role.defaults.includes(name) ? call.defaults[name] : undefined;
    if (call.role.level === "isolated") return call.facts[name] ?? call.passed[name] ?? ownDefault;
    if (call.role.level === "private") {
      return call.facts[name] ?? call.passed[name] ?? host[name] ?? call.defaults[name];
    }
    return call.handsOn[name] ?? host[name] ?? call.defaults[name];
  }

  function write(call: Activation | null, name: string, value: string): void {
    if (call && keeps(call)) {
      call.facts[name] = value;
      if (call.role.exports.includes(name)) write(call.caller, name, value);
      return;
    }
    host[name] = value;
    if (call?.role.level === "shared") delete call.handsOn[name];
  }

  function run(steps: Role["steps"], call: Activation | null, path: string): void {
    const look = () => seen.push(`${path}: ${NAMES.map((name) => read(call, name))}`);
    look();
    steps.forEach((step, index) => {
      const here = `${path}.${index}`;
      if (typeof step === "string") write(call, step, `fact ${here}`);
      else {
        const passed = labelled(step.passed, `argument ${here}`);
        const defaults = { ...call?.defaults, ...labelled(step.defaults, `default ${here}`) };
        const handsOn = { ...call?.handsOn, ...passed };
        run(step.steps, { role: step, caller: call, passed, defaults, handsOn, facts: {} }, here);
      }
      look();
    });
  }

  run(playbook, null, "play");
  return seen;
}

function byTheSidecar(playbook: Role["steps"], shim: Shim): string[] {
  const seen: string[] = [];

  function run(steps: Role["steps"], site: Site | null, path: string): void {
    const look = () => {
      shim.task(site);
      seen.push(`${path}: ${NAMES.map((name) => shim.read(site, name))}`);
    };
    look();
    steps.forEach((step, index) => {
      const here = `${path}.${index}`;
      if (typeof step === "string") shim.set(site, step, `fact ${here}`);
      else {
        const callee = shim.call(here, site, {
          manifest: `{scope: ${step.level}, exports: [${step.exports}]}`,
          vars: labelled(step.passed, `argument ${here}`),
          defaults: labelled(step.defaults, `default ${here}`),
        });
        run(step.steps, callee, here);
        if (!step.abandoned) shim.complete(callee);
      }
      look();
    });
  }

  run(playbook, null, "play");
  return seen;
}

Deno.test("every task of a random call tree reads what the rules say, and every frame is released", () => {
  let reads = 0;
  fc.assert(
    fc.property(playbooks, (playbook) => {
      const shim = new Shim();
      const expected = byTheRules(playbook);
      assert.deepEqual(byTheSidecar(playbook, shim), expected);
      assert.equal(shim.frames.size, 0);
      reads += expected.length;
    }),
    { seed: 1, numRuns: 1500 },
  );
  assert.ok(reads > 5000, `only ${reads} reads were compared`);
});
