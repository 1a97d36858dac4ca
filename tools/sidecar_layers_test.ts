import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import plugin from "./sidecar_layers.ts";

function messages(path: string, code: string): string[] {
  const file = fileURLToPath(new URL(`../sidecar/${path}`, import.meta.url));
  return Deno.lint.runPlugin(plugin, file, code).map((each) => each.message);
}

Deno.test("a folder may import from itself and from below", () => {
  assert.deepEqual(messages("model/reads/a.ts", `import "./b.ts"; import "../scope/call.ts"; import "zod";`), []);
});

Deno.test("an import upwards or sideways is refused, however it is written", () => {
  const ways = [`import type { A } from "X";`, `export * from "X";`, `export { a } from "X";`, `await import("X");`];
  for (const way of ways) {
    assert.deepEqual(messages("model/scope/a.ts", way.replace("X", "../reads/lookup.ts")), [
      "model/scope may not import model/reads, which is not below it",
    ]);
    assert.equal(messages("cli/a.ts", way.replace("X", "../server/session.ts")).length, 1);
  }
});

Deno.test("a new folder has to be given a layer", () => {
  assert.match(messages("novel/a.ts", `import "../text/glob.ts";`).join(), /novel\/a.ts is in none of the layers/);
});
