import assert from "node:assert/strict";
import { Library } from "../../names/library.ts";
import { SourceFile } from "../../names/source_file.ts";
import { Noqa } from "./noqa.ts";

/** The names for which `undefined` is silenced, among those that the text reads. */
function silenced(text: string, kind: "tasks" | "variables" | "template" = "tasks"): string[] {
  const [file, library] = [new SourceFile("/file", text), new Library()];
  if (kind === "variables") library.variables(file, "group_vars");
  else library[kind](file);
  const noqa = new Noqa(file);
  return file.reads.filter(({ place }) => noqa.silences("undefined", place.offset)).map(({ name }) => name).sort();
}

Deno.test("a comment counts in each form that ansible-lint takes", () => {
  const comments = [
    "# noqa",
    "#noqa",
    "# NOQA",
    "# noqa: undefined",
    "# noqa:undefined",
    "# noqa undefined unread",
    "# noqa: unread, undefined",
    "# noqa: yaml[line-length] undefined",
    "# noqa: localscope[undefined]",
    "# noqa: localscope[unread,undefined]",
    "# noqa: localscope",
    "# noqa: undefined # the wrapper sets it",
    "# noqa - the wrapper sets it",
    "# the wrapper sets it # noqa",
  ];
  for (const comment of comments) assert.deepEqual(silenced(`- debug: var=a  ${comment}\n`), ["a"], comment);
});

Deno.test("a comment for other rules silences nothing", () => {
  const comments = [
    "# noqa: yaml[line-length]",
    "# noqa 301",
    "# noqa: unread",
    "# noqa: localscope[unread]",
    "# noqa: jinja[undefined]",
    "# noqa: no-changed-when # undefined is fine",
    "# noqa: no-changed-when - undefined is fine",
    "# noqart",
    "# no noqa here",
  ];
  for (const comment of comments) assert.deepEqual(silenced(`- debug: var=a  ${comment}\n`), [], comment);
});

Deno.test("a comment holds for its task, and for neither neighbour", () => {
  const middles = [
    "- name: x  # noqa\n  debug:\n    var: b\n",
    "- debug:\n    var: b\n  tags: x  # noqa\n",
    "- debug:\n    var: b\n  # noqa\n",
    "- debug:\n    var: b\n    # noqa\n\n",
    "- # noqa\n  debug:\n    var: b\n",
    "- debug:  # noqa\n    msg: |\n      {{ b }}\n\n",
    "- {debug: {var: b}}  # noqa\n",
  ];
  for (const middle of middles) {
    const text = `- debug:\n    var: a\n${middle}- debug: var=c\n`;
    assert.deepEqual(silenced(text), ["b"], middle);
    assert.deepEqual(silenced(`- block:\n${text.replace(/^(?=.)/gm, "    ")}`), ["b"], middle);
  }
  assert.deepEqual(silenced("- debug:\n    var: a\n# noqa\n- debug:\n    var: b\n"), []);
});

Deno.test("a comment holds for all of its variable", () => {
  const text =
    "x:\n  - '{{ a }}'\ny:  # noqa\n  - '{{ b }}'\nz: >\n  {{ c }}\nw: '{{ d }}'  # noqa\n# noqa\nv: '{{ e }}'";
  assert.deepEqual(silenced(text, "variables"), ["b", "d"]);
});

Deno.test("in a template, a Jinja comment holds for its line", () => {
  const text =
    "{{ a }}{# noqa #}\n{{ b }}\n{#- noqa: undefined -#} {{ c }}\n{{ d }} {# noqa: unread #}\n{{ e }}{#- noqa -#}";
  assert.deepEqual(silenced(text, "template"), ["a", "c", "e"]);
});

Deno.test("a rule about the whole file is silenced from any line, if it is named", () => {
  const silences = (comment: string) =>
    new Noqa(new SourceFile("/file", `---\n${comment}`)).silences("never-loaded", 0);
  assert.deepEqual([silences("# noqa: never-loaded"), silences("a: 1 # noqa")], [true, false]);
});
