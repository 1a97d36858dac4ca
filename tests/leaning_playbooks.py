"""Seeded projects whose roles read each other's variables, in branches that tags and options choose.

Each read prints `say HOST ROLE SITE NAME=VALUE`. A value names the role and the site that gave it, and spells out the
reads that it was built from in the same way. So a line shows every name that it depends on.
"""

import itertools
import random
from collections import defaultdict
from dataclasses import dataclass, field

ROLES = [f"r{number}" for number in range(10)]
OPTIONS = ["first", "second"]
# The first is the one to record. It takes few of the branches.
COMBINATIONS = [
    ["--tags", "one"],
    ["-e", "first=yes second=yes pick=fact"],
    ["--skip-tags", "one", "-e", "second=yes pick=var"],
]
SITE_VALUES = ["site_a", "site_b"]


@dataclass
class Project:
    files: dict = field(default_factory=dict)
    """By path, the data of a YAML file or the text of another."""
    combinations: list = field(default_factory=list)
    writes: dict = field(default_factory=lambda: defaultdict(set))
    """By role, the names that its tasks set."""
    switches: dict = field(default_factory=lambda: defaultdict(set))
    """By role, the roles that it calls, or whose `when` reads what it sets."""
    handlers: dict = field(default_factory=dict)
    """By role, the name of its handler."""


def is_result(name):
    return name.endswith("_result")


def shown(name, source=None):
    """The template that prints a name and its value. It never fails."""
    source = source or name
    if is_result(name):
        return f"{name}={{{{ ({source}.msg | default('skipped')) if {source} is defined else 'undefined' }}}}"
    return f"{name}={{{{ {source} | default('undefined') }}}}"


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.project = Project(combinations=COMBINATIONS[: 3 if seed % 3 == 0 else 2])
        self.hosts = ["h1", "h2"] if self.chance(0.4) else ["h1"]
        self.sites = (f"s{number}" for number in itertools.count())
        self.callers = defaultdict(list)
        for index, role in enumerate(ROLES):
            if index > 2 and self.chance(0.45):
                self.callers[role] = self.random.sample(ROLES[:index], self.random.choice([1, 1, 2]))

    def chance(self, share):
        return self.random.random() < share

    def name_of(self, role, kind):
        """Mostly the role's own name, and now and then one that several roles use."""
        return f"common_{kind}" if self.chance(0.15) else f"{role}_{kind}"

    def settled_name(self, reader):
        """A name whose value reads no other when it is used, so that values built from it cannot form a circle."""
        owner = self.random.choice([*ROLES, *self.callers[reader] * 4])
        return self.name_of(owner, self.random.choice(["fact", "fact", "result", "loaded", "default", "var"]))

    def given_name(self, reader):
        """A settled name or an argument."""
        if self.chance(0.3):
            return f"{self.random.choice([reader, *self.callers[reader] * 2])}_argument"
        return self.settled_name(reader)

    def any_name(self, reader):
        if self.chance(0.2):
            return self.random.choice([*SITE_VALUES, f"{reader}_derived", f"{self.random.choice(ROLES)}_derived"])
        return self.given_name(reader)

    def value(self, role, built_from=None):
        origin = f"{role}.{next(self.sites)}"
        return f"{origin}({shown(built_from)})" if built_from else origin

    def say(self, role, text):
        return {"debug": {"msg": f"say {{{{ inventory_hostname }}}} {role} {next(self.sites)} {text}"}}

    def read(self, role):
        name = self.any_name(role)
        way = self.random.choice(["plain", "plain", "when", "loop", "vars", "hostvars", "computed", "template"])
        if way == "when":
            return self.say(role, f"{name}=tested") | {"when": f"{name} is {self.random.choice(['', 'un'])}defined"}
        if way == "loop":
            return self.say(role, "{{ item }}") | {"loop": [shown(name), shown(self.any_name(role))]}
        if way == "vars":
            return self.say(role, "{{ passed }}") | {"vars": {"passed": shown(name)}}
        if way == "hostvars":
            return self.say(role, shown(name, f"hostvars['{self.hosts[-1]}'].{name}"))
        if way == "computed":
            prefix = f"{self.random.choice(ROLES)}_"
            return self.say(
                role, f"{prefix}{{{{ pick }}}}={{{{ lookup('vars', '{prefix}' ~ pick, default='undefined') }}}}"
            )
        if way == "template":
            file = f"{next(self.sites)}.j2"
            folder = "templates" if role == "play" else f"roles/{role}/templates"
            self.project.files[f"{folder}/{file}"] = shown(name)
            return self.say(role, f"{{{{ lookup('template', '{file}') }}}}")
        return self.say(role, shown(name))

    def write(self, role, kind):
        name = self.name_of(role, kind)
        self.project.writes[role].add(name)
        if kind == "result":
            return {"debug": {"msg": self.value(role)}, "register": name}
        if kind == "loaded":
            self.project.files[f"roles/{role}/vars/loaded.yml"] = {name: self.value(role)}
            return {"include_vars": "loaded.yml"}
        return {"set_fact": {name: self.value(role, self.any_name(role) if self.chance(0.3) else None)}}

    def option(self):
        return f"{self.random.choice(['', '', 'not '])}{self.random.choice(OPTIONS)} | default(false) | bool"

    def in_branch(self, task):
        """Puts some tasks under an option or a tag."""
        if self.chance(0.25):
            return {"block": [task], "when": self.option()}
        if self.chance(0.15):
            return task | {"tags": [self.random.choice(["one", "two"])]}
        return task

    def arguments(self, caller, role):
        if self.chance(0.4):
            return {}
        return {f"{role}_argument": self.value(caller, self.settled_name(caller) if self.chance(0.25) else None)}

    def condition(self, role):
        """The `when` of a call. It may read the flag that a role, even this one, sets in the middle of its tasks."""
        if self.chance(0.2):
            return {"when": self.option()}
        if self.chance(0.1):
            setter = self.random.choice([role, self.random.choice(ROLES)])
            self.project.switches[setter].add(role)
            return {"when": f"{setter}_done is undefined"}
        return {}

    def entry(self, caller, role):
        """A call under `roles:` or `dependencies:`."""
        arguments = self.arguments(caller, role)
        passed = {"vars": arguments} if arguments and self.chance(0.3) else arguments
        return {"role": role} | passed | self.condition(role)

    def call(self, caller, role):
        task = {"vars": self.arguments(caller, role)} | self.condition(role)
        if self.chance(0.4):
            return {"import_role": {"name": role}} | task
        if self.chance(0.3):
            task["vars"] = {f"{role}_argument": f"{self.value(caller)}.{{{{ {role}_pass }}}}"}
            task |= {"loop": ["a", "b"], "loop_control": {"loop_var": f"{role}_pass"}}
        return {"include_role": {"name": role} | ({"public": True} if self.chance(0.15) else {})} | task

    def handler(self, role):
        """Writes the role's handler, and returns the task that notifies it."""
        name = "restart" if self.chance(0.3) else f"restart {role}"
        self.project.handlers[role] = name
        handler = {"name": name} | self.say(role, f"handler {shown(self.any_name(role))}")
        if self.chance(0.3):
            handler["listen"] = f"{role} changed"
        self.project.files[f"roles/{role}/handlers/main.yml"] = [handler]
        return {"debug": {"msg": "change"}, "changed_when": True, "notify": handler.get("listen", name)}

    def role(self, role):
        tasks = [self.write(role, kind) for kind in ("fact", "result", "loaded") if self.chance(0.7)]
        tasks += [self.read(role) for _ in range(self.random.randint(2, 3))]
        tasks.append({"set_fact": {f"{role}_done": True}})
        self.project.writes[role].add(f"{role}_done")
        if self.chance(0.4):
            tasks.append(self.handler(role))
        dependencies = []
        for callee in [each for each in ROLES if role in self.callers[each]]:
            self.project.switches[role].add(callee)
            if self.chance(0.35):
                dependencies.append(self.entry(role, callee))
            else:
                tasks.append(self.call(role, callee))
        self.random.shuffle(tasks)

        defaults = {self.name_of(role, "default"): self.value(role)}
        defaults[f"{role}_derived"] = self.value(role, self.given_name(role))
        if self.chance(0.5):
            defaults[f"{role}_argument"] = self.value(role)
        self.project.files |= {
            f"roles/{role}/tasks/main.yml": [self.in_branch(task) for task in tasks],
            f"roles/{role}/defaults/main.yml": defaults,
            f"roles/{role}/vars/main.yml": {self.name_of(role, "var"): self.value(role)},
            f"roles/{role}/meta/main.yml": {"dependencies": dependencies},
        }

    def tagged(self, call):
        """An include does not hand its own tags on to the role."""
        tags = [self.random.choice(["one", "two", "two", "always"])]
        if "include_role" in call:
            call["include_role"]["apply"] = {"tags": tags}
        return call | {"tags": tags}

    def play(self, roles):
        entries = [self.tagged(self.entry("play", role)) for role in roles[: len(roles) // 2]]
        tasks = [self.tagged(self.call("play", role)) for role in roles[len(roles) // 2 :]]
        tasks += [self.in_branch(self.read("play")) for _ in range(2)]
        self.random.shuffle(tasks)
        last = self.read("play") | {"tags": ["always"]}
        return {"hosts": "all", "gather_facts": False, "roles": entries, "tasks": [*tasks, last]}

    def generate(self):
        for role in ROLES:
            self.role(role)
        called = [role for role in ROLES if not self.callers[role]] + self.random.sample(ROLES, 2)
        self.random.shuffle(called)
        parts = [called[:-2], called[-2:]] if self.chance(0.4) else [called]
        group_vars = {name: self.value("site", self.given_name(self.random.choice(ROLES))) for name in SITE_VALUES}
        contested = self.name_of(self.random.choice(ROLES), self.random.choice(["fact", "loaded", "default", "var"]))
        group_vars[contested] = self.value("site")
        self.project.files |= {
            "play.yml": [self.play(roles) for roles in parts],
            "group_vars/all.yml": group_vars | {"pick": "default"},
            "hosts": "\n".join(self.hosts),
        }
        return self.project


def generate(seed):
    return Generator(seed).generate()
