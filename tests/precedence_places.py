"""Generates projects that define one name for each seed in random places, and print it from tasks at every depth.

Nothing here knows Ansible's order. The tasks tell which value won, and each value tells where it was written.
"""

import json
import random
import re
from dataclasses import dataclass

from batches import Project, as_yaml

HOST = "h1"
LEVELS = ["plain", "plain", "plain", "shared", "private", "isolated"]
MOST_NESTED = 3
CORE = "localscope.core."
INCLUDES = ["include_tasks", "import_tasks", CORE + "include_tasks"]
CALLS = ["include_role", "include_role", "import_role", "import_role", CORE + "include_role"]
MARK = re.compile(r"7\d{10}")

# The host is in `inner`, which is a child of `outer`, and in `side`. It is not in `unrelated`.
GROUPS = ["all", "outer", "inner", "side"]
INI_FILES = ["first/hosts.ini", "second/20_more"]
YAML_FILES = ["second/10_hosts.yml", "second/30_last.yml"]
INVENTORIES = ["first/hosts.ini", "second"]
INI_GROUPS = f"[outer:children]\ninner\n[side]\n{HOST}\n[unrelated]\nh2\n[inner]\n"
# Ansible reads a file or a directory for a group or host, never both, and all the seeds of a batch share them.
AS_DIRECTORY = {"": ["all", "inner", HOST], "first/": ["outer", "side"], "second/": ["all", "side", HOST]}
PLUGIN = "vars_plugins/planted.py"
PLUGIN_CODE = """
from ansible.plugins.vars import BaseVarsPlugin

VALUES = {}


class VarsModule(BaseVarsPlugin):
    def get_vars(self, loader, path, entities, cache=True):
        entities = entities if isinstance(entities, list) else [entities]
        return {{name: value for entity in entities for name, value in VALUES.get(entity.name, {{}}).items()}}
"""
FACT_MODULE = """#!/usr/bin/python
# WANT_JSON
import json, sys
print(json.dumps({"ansible_facts": json.load(open(sys.argv[1]))["facts"]}))
"""
# How likely a seed is to use each kind of place. Those that beat all others, or are slow, are rare.
KINDS = {
    "INI inventory": 0.35,
    "YAML inventory": 0.35,
    "group_vars": 0.35,
    "host_vars": 0.25,
    "vars plugin": 0.15,
    "role defaults": 0.6,
    "role vars": 0.35,
    "play vars": 0.2,
    "vars_files": 0.2,
    "role params": 0.25,
    "call vars": 0.35,
    "input": 0.3,
    "include vars": 0.3,
    "loop": 0.15,
    "block vars": 0.3,
    "task vars": 0.3,
    "include_vars": 0.25,
    "set_fact": 0.2,
    "cacheable set_fact": 0.12,
    "module's fact": 0.12,
    "register": 0.12,
    "add_host": 0.15,
    "-e": 0.05,
    "-e @file": 0.07,
}
WRITES = ["include_vars", "set_fact", "cacheable set_fact", "module's fact", "register", "add_host"]
AT_THE_TASK = [*WRITES[1:], "loop"]


@dataclass
class Planted:
    kind: str
    mark: str
    met: bool = True
    file: str | None = None
    line: int | None = None

    @property
    def places(self):
        """What may be said of its place when it wins. The empty text stands for no place."""
        exact = f"{self.file}:{self.line}"
        if self.kind == "-e":
            return [""]
        if self.kind == "vars plugin":
            return ["", self.file, exact]
        # Ansible keeps no lines for INI.
        return [exact, self.file] if self.kind == "INI inventory" else [exact]

    def __str__(self):
        return f"{self.kind} {self.mark}" + (f" at {self.file}:{self.line}" if self.file else "")


class Batch:
    def __init__(self, seeds):
        self.project = Project(args=["-i", INVENTORIES[1]], env={"ANSIBLE_INJECT_FACT_VARS": "1"})
        self.data, self.from_plugin = {}, {}
        self.ini = {file: {} for file in INI_FILES}
        for file in YAML_FILES:
            self.data[file] = {group: {"vars": {"other": 1}} for group in [*GROUPS, "unrelated"]}
            self.data[file]["inner"]["hosts"] = {HOST: {"other": 1}}
        self.names = [Name(self, seed) for seed in seeds]
        self.data["play.yml"] = [name.play() for name in self.names]

        files = self.project.files
        files |= {path: as_yaml(data) for path, data in self.data.items()}
        files |= {path: ini_text(owners) for path, owners in self.ini.items()}
        files[PLUGIN] = PLUGIN_CODE.format(json.dumps(self.from_plugin, indent=4))
        files["library/give_facts.py"] = FACT_MODULE
        self.locate()

    def locate(self):
        """Finds each value in the finished text. A task has its value's mark in its name, on its first line."""
        planted = {each.mark: (name, each) for name in self.names for each in name.planted}
        for path, text in self.project.files.items():
            lines = text.splitlines()
            for number, line in enumerate(lines, 1):
                for mark in MARK.findall(line):
                    name, each = planted[mark]
                    if not each.file:
                        is_below_key = each.kind not in AT_THE_TASK and name.name not in line
                        each.file, each.line = path, number - is_below_key


def ini_text(owners):
    text = INI_GROUPS + " ".join([HOST, *owners.get(HOST, [])]) + "\n"
    return text + "".join("\n".join([f"[{group}:vars]", *owners.get(group, []), ""]) for group in GROUPS)


class Name:
    def __init__(self, batch, seed):
        self.batch, self.data, self.seed = batch, batch.data, seed
        self.random = random.Random(seed)
        self.name = f"name_{seed}"
        self.planted, self.readers, self.count = [], [], 0
        self.kinds, self.looping_readers = set(), set()
        while len(self.kinds) < 3:
            self.kinds |= {kind for kind, probability in KINDS.items() if self.chance(probability)}

    def chance(self, probability):
        return self.random.random() < probability

    def uses(self, kind, probability=0.6):
        return kind in self.kinds and self.chance(probability)

    def some(self, kind, choices, most=3):
        return self.random.sample(choices, self.random.randint(1, most)) if kind in self.kinds else []

    def unique(self, stem):
        self.count += 1
        return f"{stem}_{self.seed}_{self.count}"

    def value(self, kind, met=True):
        """A number carries no origin on old releases, and a list starts on the line below its key."""
        mark = f"7{self.seed:07}{len(self.planted):03}"
        self.planted.append(Planted(kind, mark, met))
        shapes = [f"v{mark}", f"v{mark}", int(mark)]
        return self.random.choice(shapes if kind in ("INI inventory", "-e") else [*shapes, [f"v{mark}"]])

    def mapping(self, kind):
        """Other keys come first, so that the line of the mapping is not that of the name."""
        others = {f"other_{number}": number for number in range(self.random.randint(0, 2))}
        return others | {self.name: self.value(kind)}

    def maybe_vars(self, kind, probability=0.6):
        return {"vars": self.mapping(kind)} if self.uses(kind, probability) else {}

    def inventory(self):
        owners = [*GROUPS, HOST, HOST]
        for file, owner in dict.fromkeys(self.some("INI inventory", [(f, o) for f in INI_FILES for o in owners])):
            self.batch.ini[file].setdefault(owner, []).append(f"{self.name}={self.value('INI inventory')}")
        choices = [(file, owner) for file in YAML_FILES for owner in [*owners, "unrelated"]]
        for file, owner in dict.fromkeys(self.some("YAML inventory", choices)):
            values = self.data[file]["inner"]["hosts"][HOST] if owner == HOST else self.data[file][owner]["vars"]
            values[self.name] = self.value("YAML inventory", met=owner != "unrelated")
        for kind, entities in ("group_vars", GROUPS), ("host_vars", [HOST]):
            files = [
                f"{base}{kind}/{entity}{ending}"
                for base, directories in AS_DIRECTORY.items()
                for entity in entities
                for ending in (["/a.yml", "/b.yml"] if entity in directories else [".yml"])
            ]
            for file in self.some(kind, files):
                self.data.setdefault(file, {"other": 1})[self.name] = self.value(kind)
        owners = self.some("vars plugin", [*GROUPS, HOST], most=2)
        # Ansible asks for all groups but `all` at once, and the plugin's one answer holds only the value that wins.
        are_asked_together = len(set(owners) - {"all", HOST}) > 1
        for owner in owners:
            value = self.value("vars plugin", met=not are_asked_together)
            self.batch.from_plugin.setdefault(owner, {})[self.name] = value

    def file(self, directory, kind):
        path = f"{directory}/{self.unique('values')}.yml"
        self.data[path] = self.mapping(kind)
        return path

    def extra_vars(self):
        options = [f"@{self.file('extra', '-e @file')}" for _ in self.some("-e @file", [1, 2], most=2)]
        if "-e" in self.kinds:
            options.append(f"{self.name}={self.value('-e')}")
        self.random.shuffle(options)
        for option in options:
            self.batch.project.args += ["-e", option]

    def play(self):
        self.inventory()
        self.extra_vars()
        play = {"name": f"seed {self.seed}", "hosts": HOST, "gather_facts": False, **self.maybe_vars("play vars", 1)}
        if files := [self.file("settings", "vars_files") for _ in self.some("vars_files", [1, 2], most=2)]:
            play["vars_files"] = files
        play["pre_tasks"] = [self.reader()]
        play["roles"] = [
            self.listed_role(self.random.randint(1, MOST_NESTED)) for _ in range(self.random.randint(0, 2))
        ]
        play["tasks"] = self.tasks(None, 0)
        return play

    def looping(self, met=True):
        """It goes first in its task, since it has the task's name."""
        if not self.uses("loop", 0.35):
            return {}
        items = [self.value("loop", met)]
        return {"name": f"loop {self.planted[-1].mark}", "loop": items, "loop_control": {"loop_var": self.name}}

    def reader(self, may_loop=False):
        """A task's use of its own item is not a read, so the trace need not have that task or its item."""
        loop = self.looping(met=False) if may_loop else {}
        name = loop.get("name", self.unique("read"))
        self.readers.append(name)
        if loop:
            self.looping_readers.add(name)
        printing = {"debug": {"msg": f"say {name}: {{{{ {self.name} | default('nothing') }}}}"}}
        return {"name": name, **printing, **(loop or self.maybe_vars("task vars", 0.3))}

    def write(self, kind, role):
        if kind == "include_vars":
            return self.include_vars(role)
        value = self.value(kind)
        return {"name": f"write {self.planted[-1].mark}"} | {
            "set_fact": {"set_fact": {"other": 1, self.name: value}},
            "cacheable set_fact": {"set_fact": {"cacheable": True, self.name: value}},
            "module's fact": {"give_facts": {"facts": {self.name: value}}},
            "register": {"debug": {"msg": value}, "register": self.name},
            "add_host": {"add_host": {"name": HOST, self.name: value}},
        }[kind]

    def include_vars(self, role):
        base = f"roles/{role}/vars" if role else "vars"
        if self.chance(0.6):
            return {"include_vars": self.file(base, "include_vars").removeprefix(f"{base}/")}
        directory = f"{base}/{self.unique('directory')}"
        for _ in range(self.random.randint(1, 2)):
            self.file(directory, "include_vars")
        return {"include_vars": {"dir": "{{ playbook_dir }}/" + directory}}

    def writes(self, role):
        kinds = [kind for kind in WRITES if self.uses(kind, 0.25)]
        self.random.shuffle(kinds)
        return [self.write(kind, role) for kind in kinds]

    def tasks(self, role, depth):
        """They end with a reader, so that the run meets every `vars` around them."""
        tasks = self.writes(role)
        if depth < MOST_NESTED and self.chance(1 - depth / 4):
            tasks += [self.reader(may_loop=True)] if tasks or "loop" in self.kinds else []
            tasks.append(self.random.choice([self.call, self.call, self.include])(role, depth + 1))
            tasks += self.writes(role) if self.chance(0.3) else []
        tasks.append(self.reader())
        return [{**self.maybe_vars("block vars", 1), "block": tasks}] if self.uses("block vars", 0.4) else tasks

    def entering(self, action, options, kind):
        loop = {} if "import" in action else self.looping()
        keywords = self.maybe_vars(kind)
        if action.startswith(CORE) and self.uses("input", 1):
            options["input"] = self.mapping("input")
        return {**loop, action: options, **keywords}

    def include(self, role, depth):
        file = self.unique("tasks") + ".yml"
        self.data[f"roles/{role}/tasks/{file}" if role else file] = self.tasks(role, depth)
        return self.entering(self.random.choice(INCLUDES), {"file": file}, "include vars")

    def call(self, _caller, depth):
        action, options = self.random.choice(CALLS), {"name": self.role(depth)}
        if action == "include_role" and self.chance(0.25):
            options["public"] = True
        return self.entering(action, options, "call vars")

    def listed_role(self, depth):
        """An entry of `roles` or of `dependencies`."""
        entry = {"role": self.role(depth)}
        return entry | (self.mapping("role params") if self.uses("role params") else {}) | self.maybe_vars("call vars")

    def role(self, depth):
        role, level = self.unique("role"), self.random.choice(LEVELS)
        if level != "plain":
            public = {"public": [self.name]} if self.chance(0.2) else {}
            exports = {"exports": [self.name]} if self.chance(0.2) else {}
            inherits = {"inherits": [self.name]} if self.chance(0.2) else {}
            manifest = {"scope": level} | (public | exports | inherits if level != "shared" else {})
            self.data[f"roles/{role}/meta/localscope.yml"] = manifest
        for part in "defaults", "vars":
            if self.uses(f"role {part}"):
                for file in self.random.choice([["main.yml"], ["main/a.yml"], ["main/a.yml", "main/b.yml"]]):
                    self.data[f"roles/{role}/{part}/{file}"] = self.mapping(f"role {part}")
        if self.chance(0.25):
            self.data[f"roles/{role}/meta/main.yml"] = {"dependencies": [self.listed_role(MOST_NESTED)]}
        self.data[f"roles/{role}/tasks/main.yml"] = self.tasks(role, depth)
        return role
