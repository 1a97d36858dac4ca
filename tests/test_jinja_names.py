"""Holds the names that the sidecar reads from random templates to those that Jinja itself finds undeclared."""

import json
import random
import subprocess

import jinja2
from jinja2 import meta
from lab import BIN, ROOT

NAMES = ["a", "b", "c", "d", "e", "f", "g", "h"]
SEEDS = range(400)
# Each capital stands for a part that is generated: an expression, a name, a target of `set`, a body or a branch.
LEAVES = ["N", "N", "N", "1.5", "'a }} \\' b'", "true", "N.a", "N.0"]
EXPRESSIONS = [
    "(E if E else E)",
    "(E if E)",
    "(not E)",
    "E or E and E",
    "E ~ E + E * -N",
    "E not in [E, E,]",
    "{'a': {E: E}}",
    "N[E]",
    "N[E:E]",
    "N.get(E, a=E)",
    "N(*N, **N)",
    "N | default(E) | join(d=E)",
    "(N is defined)",
    "(N is not divisibleby N)",
    "range(E)",
]
SIMPLE_STATEMENTS = [
    "{{ E }}",
    "{{- E, E -}}",
    "{%- do E +%}",
    "{% set T = E %}",
    "{% set T, T = E %}",
    "{% include E ignore missing %}",
    "{% import E as T %}",
    "{% from 'x' import a as T with context %}",
    "N {# {{ N }} #}",
    "{% raw %}{{ N }}{% endraw %}",
]
BLOCKS = [
    "{% if E %}I{% endif %}",
    "{% if E %}I{% elif E %}I{% else %}I{% endif %}",
    "{% for N in E %}B{{ loop.index }}{% endfor %}",
    "{% for N, N in E if E %}B{% continue %}{% else %}B{% endfor %}",
    "{% with N = E %}B{% endwith %}",
    "{% set T %}B{% endset %}",
    "{% filter indent(E) %}B{% endfilter %}",
    "{% macro T(N, z=E) %}B{{ varargs }}{{ caller() }}{% endmacro %}",
    "{% call(N) N(E) %}B{% endcall %}",
]


class Template:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.set_in_branches = set()
        self.text = self.body(depth=3, is_branch=False)

    def body(self, depth, is_branch):
        forms = SIMPLE_STATEMENTS + BLOCKS if depth else SIMPLE_STATEMENTS
        chosen = self.random.choices(forms, k=self.random.randint(1, 3))
        return self.fill("".join(chosen), depth, is_branch)

    def fill(self, form, depth, is_branch):
        return "".join(self.part(letter, depth, is_branch) for letter in form)

    def part(self, letter, depth, is_branch):
        if letter in "BI":
            return self.body(depth - 1, is_branch=letter == "I")
        if letter == "E":
            forms = EXPRESSIONS if self.random.random() < 0.25 else LEAVES
            return self.fill(self.random.choice(forms), depth, is_branch)
        if letter not in "NT":
            return letter
        name = self.random.choice(NAMES)
        if letter == "T" and is_branch:
            self.set_in_branches.add(name)
        return name


def facts_of(texts):
    command = [BIN / "deno", "run", "--quiet", "--no-check", ROOT / "tests" / "jinja_names.ts"]
    done = subprocess.run(command, input=json.dumps(texts), stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)


def test_the_names_read_are_those_that_jinja_finds_undeclared(pytestconfig):
    seeds = pytestconfig.getoption("--seeds") or SEEDS
    templates = [Template(seed) for seed in seeds]
    environment = jinja2.Environment(extensions=["jinja2.ext.do", "jinja2.ext.loopcontrols"], optimized=False)
    found = facts_of([template.text for template in templates])
    for seed, template, facts in zip(seeds, templates, found, strict=True):
        context = f"seed {seed}: {template.text}"
        undeclared = meta.find_undeclared_variables(environment.parse(template.text))
        read = {each["name"] for each in facts["reads"]}
        assert "fault" not in facts, context
        assert read <= undeclared, context
        # Jinja also lists each name that a branch sets, even if it is never read before it is set.
        assert undeclared - read <= template.set_in_branches, context
