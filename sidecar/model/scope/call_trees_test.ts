/** Random trees of calls, run through the sidecar's model and through a plain recursive reading of the rules. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { labelled, playbooks, readsIn, Rules, type Runner } from "../../testing/call_trees.ts";
import { Shim, type Site } from "../../testing/shim.ts";

function through(shim: Shim): Runner<Site> {
  return {
    enter: ({ isFile, level, passed, defaults, exports }, caller, label) =>
      shim.call(label, caller, {
        ...isFile ? { kind: "tasks", exports } : { manifest: `{scope: ${level}, exports: [${exports}]}` },
        vars: labelled(passed, `argument ${label}`),
        defaults: labelled(defaults, `default ${label}`),
      }),
    run: ({ action, name }, site, label) =>
      action === "unset" ? shim.unset(site, name) : shim.set(site, name, label, action),
    leave: ({ abandoned }, site) => abandoned || shim.finish(site),
    read: (site, name) => (shim.task(site), shim.read(site, name)),
  };
}

Deno.test("every task of a random call tree reads what the rules say, and every frame is released", async () => {
  let reads = 0;
  await fc.assert(
    fc.property(playbooks, (playbook) => {
      const shim = new Shim({}, { tracing: false });
      const expected = readsIn(new Rules(), playbook);
      assert.deepEqual(readsIn(through(shim), playbook), expected);
      assert.equal(shim.frameCount, 0);
      reads += expected.length;
    }),
    { seed: 1, numRuns: 400 },
  );
  assert.ok(reads > 5000, `only ${reads} reads were compared`);
});

Deno.test("the trace of a random call tree names the definition that each read has got", async () => {
  await fc.assert(
    fc.property(playbooks, (playbook) => {
      const shim = new Shim();
      const got: (string | undefined)[] = [];
      const read: Runner<Site>["read"] = (site, name) => {
        shim.reads(site, [name]);
        got.push(shim.read(site, name));
        return got.at(-1);
      };
      readsIn({ ...through(shim), read }, playbook);
      const written = new Map(shim.recorded("write").map(({ id, preview }) => [id, preview]));
      const named = shim.recorded("read").flatMap(({ reads }) => reads).map(({ by }) =>
        by ? written.get(by.write) ?? `${by.kind === "argument" ? "argument" : "default"} ${by.role}` : undefined
      );
      assert.deepEqual(named, got);
    }),
    { seed: 2, numRuns: 100 },
  );
});
