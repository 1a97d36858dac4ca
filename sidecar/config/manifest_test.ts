import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { manifestOf, MAX_MANIFEST_BYTES, parseManifest } from "./manifest.ts";

const parse = (text: string | Uint8Array) =>
  parseManifest("m.yml", typeof text === "string" ? Buffer.from(text) : text);
const CLEAN = "scope: isolated\nexports: [a, 'b_*']\nreturns:\n  v: {type: str, required: true}\n";

Deno.test("an empty manifest means private", () => {
  for (const text of ["", "---\n", "# later\n", "scope:\n"]) {
    assert.deepEqual(parse(text), {
      scope: "private",
      exports: [],
      locals: [],
      public: [],
      inherits: [],
      differences: null,
      arguments: "any",
      skipped_register: "replace",
      returns: null,
    });
  }
});

Deno.test("a manifest as people save it reads as the clean one", () => {
  const utf16 = Buffer.from("\ufeff" + CLEAN, "utf16le");
  const forms = [
    ...["\ufeff" + CLEAN, CLEAN.replaceAll("\n", "\r\n"), CLEAN.replaceAll("\n", "\r"), utf16],
    Buffer.from(utf16).swap16(),
    CLEAN.replace("isolated", "Isolated").replace("[a, 'b_*']", "a, b_*").replace("true", "yes"),
  ];
  assert.deepEqual(parse(CLEAN).exports, ["a", "b_*"]);
  for (const form of forms) assert.deepEqual(parse(form), parse(CLEAN));
});

Deno.test("each key is read", () => {
  const text = "public: a_*\ninherits: [b]\nlocals: [c]\ndifferences: Error\narguments: spec\nskipped_register: keep";
  assert.deepEqual(parse(text), {
    ...parse(""),
    ...{ public: ["a_*"], inherits: ["b"], locals: ["c"] },
    ...{ differences: "error", arguments: "spec", skipped_register: "keep" },
  });
});

Deno.test("words are typed as Ansible types them", () => {
  const { exports, returns } = parse("exports: [y, n, e1]\nreturns: {v: {choices: [y, no, 1e3, 1.5]}}");
  assert.deepEqual(exports, ["y", "n", "e1"]);
  assert.deepEqual(returns, { v: { choices: ["y", false, "1e3", 1.5] } });
});

Deno.test("a fault is named with its line and its cure", () => {
  const faults: [string | Uint8Array, RegExp][] = [
    ["scope: private\nexprots: [a]", /m.yml:2: unknown key "exprots". Did you mean "exports"\?/],
    ["scope: privat", /unknown scope "privat". Did you mean "private"\?/],
    ["scope: private\nscope: shared", /m.yml:2: it is not valid YAML/],
    ["scope: private\n---\nscope: shared", /not valid YAML/],
    ["\ndifferences: warning", /m.yml:2: unknown value "warning" for "differences". Did you mean "warn"\?/],
    ["arguments: {port: 1}", /unknown value .* for "arguments"/],
    ["skipped_register: yes", /unknown value "true" for "skipped_register"/],
    ["public: ['x[z-a]']", /in "public" is not a variable name or a glob/],
    ["- private", /must be a mapping/],
    ["exports: {a: 1}", /must be a list of names/],
    ["exports: ['{{ a }}']", /not a variable name or a glob/],
    ["returns: {v: {type: string}}", /unknown type "string" in "returns.v". Did you mean "str"\?/],
    ["returns: {v: {options: {w: {requird: true}}}}", /unknown key "requird" in "returns.v.w"/],
    ["returns: [v]", /must map each name to its type/],
    [new Uint8Array([0x23, 0xe9]), /Save it as UTF-8/],
    ["#".repeat(MAX_MANIFEST_BYTES + 1), /larger than/],
  ];
  for (const [text, message] of faults) assert.throws(() => parse(text), message);
});

Deno.test("a manifest is found by its name, and a near miss is an error", () => {
  const find = (...files: string[]) =>
    manifestOf({ name: "app", path: "/app", meta: files.map((file) => ({ file, content: "" })) });
  assert.equal(find("main.yml", "argument_specs.yml"), null);
  assert.equal(find("localscope.yaml", "localscope.yaml~")?.scope, "private");
  assert.throws(() => find("localscope.yml", "localscope.yaml"), /keep one/);
  for (const file of ["LocalScope.yml", "local_scope.yml", "localscope.yml.txt", "localscope"]) {
    assert.throws(() => find(file), /rename it to localscope.yml/);
  }
});
