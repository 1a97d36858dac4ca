import assert from "node:assert/strict";
import * as fc from "fast-check";
import { type JinjaRead, MOST_NESTING, readCondition, readTemplate } from "./mod.ts";

/** A read in short: `via:name.member`, then `?` if it is guarded, `~` if conditional, and `!` if demanded. */
function inShort(read: JinjaRead): string {
  return [
    read.via === "name" ? "" : `${read.via}:`,
    read.name,
    read.member === undefined ? "" : `.${read.member}`,
    read.isGuarded ? "?" : "",
    read.isConditional ? "~" : "",
    read.isDemanded ? "!" : "",
  ].join("");
}

function assertReads(cases: [string, string][], isShown = (_: JinjaRead) => true): void {
  for (const [text, expected] of cases) {
    const { reads, fault } = readTemplate(text);
    assert.equal(fault, undefined, text);
    assert.equal(reads.filter(isShown).map(inShort).join(" "), expected, text);
  }
}

Deno.test("only what stands in tags is read", () => {
  assertReads([
    ["a {# {{ b }} #} {%- raw -%} {{ c }} {%- endraw %} {{- d -}}", "d"],
    ["{{ {'a': {'b': c}} }} {{ '}}' ~ d }}", "c d"],
    ["{{ a | f(b, c=d) is t e }} {{ rows.0.1[f:g] }} {{ größe }}", "a b d e rows f g größe"],
    ["{{ range(1) ~ now() ~ omit ~ True ~ none }}", "omit"],
    ["{{ db.port }} {{ db['user'].x }} {{ db.keys() }} {{ db[key] }}", "db.port db.user db db key"],
    ["#jinja2: variable_start_string:'[%', variable_end_string: \"%]\", trim_blocks: False\n{{ a }} [% b %]", "b"],
    ["#jinja2:line_statement_prefix:'%%'\n %% for a in b\n{{ a }} %% c\n%% endfor", "b"],
  ]);
});

Deno.test("a template's own variables are not reads", () => {
  assertReads([
    ["{% set a = a %}{{ a }}{% set b, c = d %}{{ b ~ c }}", "a d"],
    ["{% for a in b if a %}{{ a ~ loop.index }}{% break %}{% else %}{{ a }}{% endfor %}{{ loop }}", "b a~ loop"],
    ["{% with a = b %}{% set c = a %}{% endwith %}{{ c }}", "b c"],
    ["{% macro m(a, b=c) %}{{ a ~ caller() ~ kwargs ~ late }}{% endmacro %}{% set late = m() %}", "c~"],
    ["{% call(a) m() %}{{ a }}{% endcall %}{% filter f(b) %}{% do c.pop() %}{% endfilter %}", "m b c"],
    ["{% set ns = namespace() %}{% set ns.a = b %}{% set c | f(d) %}{{ e }}{% endset %}{{ c }}", "b d e"],
    ["{% block b %}{{ super() ~ self.b() }}{% endblock b %}", ""],
    ["{% if a %}{% set b = 1 %}{% else %}{% set b = 2 %}{% endif %}{{ b }}", "a"],
    ["{% if a %}{% set b = 1 %}{{ b }}{% endif %}{{ b }}", "a b?"],
    ["{% macro m() %}{{ b }}{% endmacro %}{% if a %}{% set b = 1 %}{% endif %}", "b?~ a"],
  ]);
});

Deno.test("a read knows what guards it", () => {
  assertReads([
    ["{{ a.b[c] | default(d) }}", "a.b? c d~"],
    ["{{ a | combine(b) | d(c) | ansible.builtin.default(1) }}", "a? b? c?~"],
    ["{{ (a ~ b) | default('') }}", "a b"],
    ["{{ a | mandatory }} {{ b | default(undef('hint')) }}", "a! b!"],
    ["{{ a if a is defined else a }}", "a?~ a? a~"],
    ["{{ a is undefined or a > b }}", "a? a?~ b~"],
    ["{{ (a is defined) | ternary(a, b) }}", "a? a?~ b~"],
    ["{{ [a, b] | select('defined') }}", "a? b?"],
    ["{% if a is not defined %}{{ a }}{% elif b %}{{ a }}{% else %}{{ a }}{% endif %}{{ a }}", "a? a~ b~ a?~ a?~ a"],
    ["{% for i in a | d([]) if b is defined %}{{ a[i] ~ b }}{% endfor %}", "a? b?~ a?~ b?~"],
  ]);
});

Deno.test("names are read through lookups, vars and hostvars", () => {
  assertReads([
    ["{{ lookup('vars', 'a', 'b_' ~ x) }}", "lookup:a lookup:b_*"],
    ["{{ q('ansible.builtin.vars', 'a_{{ x }}', default='') }}", "lookup:a_*?"],
    ["{{ vars.a.port }} {{ vars['%s_b' % x] }} {{ vars.get('c') }}", "lookup:a.port lookup:*_b lookup:c?"],
    ["{{ vars['a_{}'.format(x)] }} {{ vars['b_%d' | format(x)] }}", "lookup:a_* lookup:b_*"],
    ["{{ 'a' in vars }} {{ vars | to_json }}", "listing:a? listing:*?"],
    ["{{ lookup('vars', *q('varnames', '^a_.+')) }}", "lookup:a_*? listing:a_*?"],
    ["{{ lookup('community.general.merge_variables', '_a', pattern_type='suffix') }}", "lookup:*_a?"],
    ["{% for x in ['a', 'b'] %}{% set n = x + '_c' %}{{ vars[n] }}{% endfor %}", "lookup:a_c~ lookup:b_c~"],
    ["{{ hostvars[h].a }} {{ hostvars.web['b' ~ x].ip }}", "hostvars:a hostvars:b*.ip"],
    ["{{ hostvars[h].get('a') }} {{ 'b' in hostvars[h] and hostvars[h].b }}", "hostvars:a? hostvars:b? hostvars:b?~"],
    ["{{ g | map('extract', hostvars, ['a', 'ip']) }} {{ h | extract(hostvars, 'b') }}", "hostvars:a.ip hostvars:b"],
    ["{{ g | map('extract', hostvars) | selectattr('a', 'defined') | map(attribute='a') }}", "hostvars:a? hostvars:a?"],
    ["{% set v = hostvars[h] %}{{ v.a }}", "hostvars:a"],
    ["{% for h, v in hostvars.items() %}{{ v.a }}{% endfor %}", "hostvars:a~"],
    ["{{ h in hostvars }} {{ hostvars[h] is defined }}", ""],
    ["{{ hostvars[h] }} {{ hostvars | dict2items }}", "listing:*? listing:*?"],
  ], (read) => read.via !== "name");
  assertReads([["{{ vars.a }} {{ lookup('env', '{{ b }}') }} {{ '{{ c }}' }}", "vars.a lookup:a b"]]);
});

Deno.test("a read has the offset of its name", () => {
  const text = "#jinja2:trim_blocks:False\n😀 {{ one }} {{ vars['two'] }} {{ lookup('env', 'x{{ three }}') }}";
  for (const { name, offset } of readTemplate(text).reads) assert.equal(offset, text.indexOf(name));
});

Deno.test("strings that could be names are kept", () => {
  assert.deepEqual(readTemplate("{{ a['key'] | f('b_c', 'no name') }}").quotedNames, ["b_c"]);
});

Deno.test("an included template is known with what it is given", () => {
  const cases: [string, string, string[], string[]][] = [
    ["{% set a = 1 %}{% if b is defined %}{% include 'x/' ~ c ~ '.j2' %}{% endif %}", "x/*.j2", ["a"], ["b"]],
    ["{% set a = 1 %}{% from 'x' import b as c %}", "x", [], []],
    ["{% set a = 1 %}{% import 'x' as b with context %}", "x", ["a"], []],
    ["{% extends 'x' %}{% set a = 1 %}", "x", ["a"], []],
    ["{{ lookup('template', role_path + '/x', template_vars=dict(a=1)) }}", "{{ role_path }}/x", ["a"], []],
    ["{{ lookup('template', '{{playbook_dir}}/{{ a }}', template_vars=b) }}", "{{ playbook_dir }}/*", ["*"], []],
  ];
  for (const [text, ...expected] of cases) {
    const found = readTemplate(text).includes.map(({ file, locals, guards }) => [file, locals, guards]);
    assert.deepEqual(found, [expected], text);
  }
});

Deno.test("a condition says which names are defined if it holds, and if it does not", () => {
  const cases: [string, string, string][] = [
    ["a is defined and b.c | default(false) | bool", "a b", ""],
    ["a is undefined or a == ''", "", "a"],
    ["not (a is defined or b is defined)", "", ""],
    ["{{ a | d() | length > 0 }}", "a", ""],
    ["a | d([]) | length == 0", "", "a"],
    ["a | d(true)", "", "a"],
    ["a | d('x') == 'y' and 'z' in b | d([]) and c | d(none) is not none", "a b c", ""],
    ["a | d(b)", "", ""],
    ["'a' in vars and hostvars[h].b is defined and lookup('vars', 'c', default='')", "a b c", ""],
    ["", "", ""],
  ];
  for (const [text, ...expected] of cases) {
    const { definedIfTrue, definedIfFalse, fault } = readCondition(text);
    assert.deepEqual([definedIfTrue.join(" "), definedIfFalse.join(" "), fault], [...expected, undefined], text);
  }
});

Deno.test("a condition with tags in it is read both before and after they are rendered", () => {
  assert.deepEqual(readCondition("'{{ a }}' in b").reads.map(inShort), ["a", "b"]);
  assert.deepEqual(readCondition("db_{{ a }} == {{ b }}").reads.map(inShort), ["lookup:db_*", "a", "b"]);
});

Deno.test("a fault has its place, and what comes before it is still read", () => {
  const cases: [string, number][] = [
    ["{{ a }}{{ b c }}", 12],
    ["{{ a }}{{ 'b }}", 10],
    ["{{ a }}{# b", 7],
    ["{% if a %}", 3],
    ["{{ a }}{% endif %}", 10],
    ["{{ a }}{{ (b", 12],
  ];
  for (const [text, offset] of cases) {
    const { reads, fault } = readTemplate(text);
    assert.deepEqual([reads[0]?.name, fault?.offset], ["a", offset], text);
  }
});

Deno.test("nesting is limited, and length is not", () => {
  const shapes = [
    (n: number) => `{{ ${"(".repeat(n)}a${")".repeat(n)} }}`,
    (n: number) => `{{ ${"a or a and a == a + a ~ a * a ** f(".repeat(n / 2)}a${")".repeat(n / 2)} }}`,
    (n: number) => `{{ ${"a or a and a == a + a ~ a * a ** (".repeat(n)}a${")".repeat(n)} }}`,
    (n: number) => `{{ a${" | d".repeat(n)} }}`,
    (n: number) => `{{ a${".b".repeat(n)} }}`,
    (n: number) => `{{ ${"not ".repeat(n)}a }}`,
    (n: number) => `{{ ${"-".repeat(n)}a }}`,
    (n: number) => `{{ a${" if a else a".repeat(n)} }}`,
    (n: number) => "{% for a in b %}".repeat(n) + "{% endfor %}".repeat(n),
    (n: number) => "{% if a %}".repeat(n) + "{% endif %}".repeat(n),
  ];
  for (const shape of shapes) {
    assert.equal(readTemplate(shape(MOST_NESTING - 10)).fault, undefined, shape(2));
    assert.match(readTemplate(shape(10_000)).fault?.cause ?? "", /nests more than/, shape(2));
    // A template within a lookup's string is walked from as deep as the lookup stands.
    const lookup = `q('env', '${shape(MOST_NESTING - 10)}')`;
    readTemplate(shape(MOST_NESTING - 10).replace(/a(?=\)| \}\})/, lookup));
  }
  assert.equal(readTemplate(`{{ a${" + a | f".repeat(10_000)} }}`).reads.length, 10_001);
  assert.equal(readTemplate(`{% if a %}${"{% elif a %}".repeat(10_000)}{% endif %}`).reads.length, 10_001);
});

Deno.test("no text makes a reader throw", () => {
  const pieces = "{{ }} {% %} {# #} ( ) [ ] { } ' \\ , . : | = * ~ % - 1 a 'a' is not in if else for set endif raw " +
    "vars hostvars lookup('vars' q('varnames' map('extract' ternary d get format join macro include #jinja2: \n";
  const texts = fc.array(fc.constantFrom(...pieces.split(" ")), { maxLength: 12 }).map((each) => each.join(" "));
  const readsIt = (text: string) => {
    readTemplate(text);
    readTemplate(`{% ${text} %}`);
    readCondition(text);
  };
  fc.assert(fc.property(texts, readsIt), { numRuns: 2000 });
});
