"""Generates projects that plant a marker in a source of secrets, and move it along a random route.

A source or a hop returns the tasks for its own step and for all the rest of the route, since the rest may lie inside
an include. Each name belongs to one route, so the seeds of a batch cannot affect each other.
"""

import hashlib
import random
from dataclasses import dataclass
from functools import partial

from ansible.parsing.vault import VaultLib, VaultSecret
from batches import Dumper, Project, as_yaml

PASSWORD = "open sesame"
HOSTS = ["h1", "h2"]
LEVELS = ["plain", "shared", "private", "isolated"]
ROUTES_PER_SEED = 2
# Stock shows a role the defaults of only two callers, so a lazy argument would be undefined further down.
MOST_NESTED = 3
CORE = "localscope.core."
CALLS = ["include_role", "import_role", CORE + "include_role"]
PUBLIC = "PublicInThePlay"
IN_INVENTORY = "PublicInTheInventory"
JOURNAL = "journal.copy.jsonl"
FACT_MODULE = """#!/usr/bin/python
# WANT_JSON
import json, sys
options = json.load(open(sys.argv[1]))
print(json.dumps({"ansible_facts": {options["name"]: json.load(open(options["file"]))}}))
"""
# The journal is written in the background, so the copy waits for the last value of the run.
COPY_JOURNAL = f"""
for attempt in $(seq 100); do grep -q last_fact "$TMPDIR"/localscope-*/journal.jsonl && break; sleep 0.1; done
cp "$TMPDIR"/localscope-*/journal.jsonl {JOURNAL}
"""


@dataclass(frozen=True)
class Mode:
    values: str
    traced: bool


MODES = [Mode("safe", True), Mode("all", True), Mode("safe", False), Mode("all", False)]


class VaultedString(str):
    pass


Dumper.add_representer(VaultedString, lambda dumper, text: dumper.represent_scalar("!vault", str(text), style="|"))


def encrypt(text):
    return VaultLib().encrypt(text, VaultSecret(PASSWORD.encode())).decode()


def template(expression):
    return "{{ " + expression + " }}"


@dataclass(frozen=True)
class Place:
    """Where a task is written."""

    role: str | None = None
    depth: int = 0


IN_THE_PLAY = Place()


class Batch:
    def __init__(self, seeds):
        self.mode = MODES[seeds[0] % len(MODES)]
        self.project = Project(env={"LOCALSCOPE_TRACE_VALUES": self.mode.values, "ANSIBLE_INJECT_FACT_VARS": "1"})
        self.data, self.vaulted, self.answers, self.routes = {}, set(), [], []
        self.add("group_vars/all/public.yml", {"in_inventory": IN_INVENTORY})
        plays = [self.play(seed) for seed in seeds]
        last = [
            {"include_role": {"name": "public"}, "vars": {"passed": PUBLIC}},
            {"set_fact": {"last_fact": True}},
            {"shell": COPY_JOURNAL},
        ]
        self.add("roles/public/tasks/main.yml", [{"set_fact": {"a": "{{ passed }}!", "b": "{{ in_inventory }}!"}}])
        self.add("play.yml", [*plays, {"hosts": "h1", "gather_facts": False, "tasks": last}])
        for path, data in self.data.items():
            text = data if isinstance(data, str) else as_yaml(data)
            self.project.files[path] = encrypt(text) if path in self.vaulted else text
        self.project.files |= {"vault_password": PASSWORD, "library/give_fact.py": FACT_MODULE}
        self.project.args += ["--vault-password-file", "vault_password"]

    def add(self, path, data, vaulted=False):
        self.data[path] = data
        if vaulted:
            self.vaulted.add(path)

    def play(self, seed):
        play = {"name": f"seed {seed}", "hosts": "h1", "gather_facts": False, "vars": {}, "tasks": []}
        sources = list(SECRET_BY_DEFAULT | ALWAYS_SECRET if self.mode.values == "safe" else ALWAYS_SECRET)
        for number in range(ROUTES_PER_SEED):
            # The sources take turns, so that one batch has every one of them.
            turn = seed // len(MODES) * ROUTES_PER_SEED + number
            route = Route(self, play, seed, number, sources[turn % len(sources)])
            self.routes.append(route)
            # A route that breaks must not keep the others from running.
            play["tasks"].append({"block": route.tasks(), "rescue": [{"debug": {"msg": "broken"}}]})
        return play


class Route:
    def __init__(self, batch, play, seed, number, source):
        self.batch, self.play, self.seed, self.source = batch, play, seed, source
        self.add = batch.add
        self.random = random.Random(f"{seed}.{number}")
        self.id = f"s{seed}r{number}"
        digits = self.random.randrange(10**14, 10**15)
        self.value = digits if self.chance(0.4) else f"Mark{digits}"
        self.marker = str(digits)
        self.hops_left = self.random.randint(1, 4)
        self.steps, self.names = [source], []
        self.has_item = False

    def __str__(self):
        return f"seed {self.seed}, route {self.id} of {self.value!r}: {' > '.join(self.steps)}"

    @property
    def arrival(self):
        return f"say {self.id} arrived"

    @property
    def hosts(self):
        return self.play["hosts"].split(",")

    def tasks(self):
        return (SECRET_BY_DEFAULT | ALWAYS_SECRET)[self.source](self)

    def chance(self, probability):
        return self.random.random() < probability

    def note(self, detail):
        self.steps[-1] += f" ({detail})"

    def pick(self, *choices):
        choice = self.random.choice(choices)
        self.note(choice)
        return choice

    def name(self, stem="v"):
        self.names.append(f"{stem}_{self.id}_{len(self.names)}")
        return self.names[-1]

    def onward(self, held, place=IN_THE_PLAY):
        """The rest of the route, where the expression `held` gives the marker."""
        if not self.hops_left:
            return self.arrive(held)
        self.hops_left -= 1
        hop = self.random.choice([hop for hop in HOPS if place.depth < MOST_NESTED or hop not in CALLING_HOPS])
        self.steps.append(hop.__name__.replace("_", " "))
        return hop(self, held, place)

    def arrive(self, held):
        """The check knows only a digest, since the marker itself would be a public value there."""
        name, digest = self.name(), hashlib.sha1(str(self.value).encode()).hexdigest()
        # New releases mask in their output any text that is written in a vaulted file, so the message is built.
        message = template(f"'{self.arrival.upper()}' | lower")
        check = {"that": f"({name} | string | hash('sha1')) == '{digest}'", "success_msg": message}
        return [{"set_fact": {name: template(held)}}, {"assert": check}]

    def role(self, place=IN_THE_PLAY, **manifest):
        """Makes a role of a random level, and gives the place inside it."""
        role, level = self.name("role"), self.pick(*LEVELS)
        if level != "plain":
            self.add(f"roles/{role}/meta/localscope.yml", {"scope": level, "differences": "warn", **manifest})
        return Place(role, place.depth + 1)

    def call(self, inside, tasks, arguments=None, action=None, **keywords):
        self.add(f"roles/{inside.role}/tasks/main.yml", tasks)
        action = action or self.pick(*CALLS)
        return {action: {"name": inside.role}, **({"vars": arguments} if arguments else {}), **keywords}

    def task_file(self, place, tasks, vaulted=False):
        file = self.name("tasks") + ".yml"
        self.add(f"roles/{place.role}/tasks/{file}" if place.role else file, tasks, vaulted)
        return file

    def looping(self, held):
        """The keywords of a loop over the marker, and the expression that gives it inside."""
        items, key = ([{"k": template(held)}], ".k") if self.chance(0.3) else ([template(held)], "")
        keywords = {self.pick("loop", "with_items"): items}
        # An inner `item` would replace the one that a lazy argument reads.
        if not self.has_item and self.chance(0.5):
            self.has_item = True
            self.note("item")
            return keywords, "item" + key
        self.note("loop_var")
        name = self.name()
        return keywords | {"loop_control": {"loop_var": name}}, name + key

    # The sources. `vault` is "string", "file" or None.

    def mapping(self, vault):
        name = self.name()
        return name, {name: VaultedString(encrypt(str(self.value))) if vault == "string" else self.value}

    def ini_inventory(self, vault):
        name, file = self.name(), f"inventory_{self.id}.ini"
        for_hosts = "".join(f"{host} {name}={self.value}\n" for host in HOSTS)
        text = for_hosts if self.pick("host", "group") == "host" else f"[all:vars]\n{name}={self.value}\n"
        self.add(file, text, vault == "file")
        self.batch.project.args += ["-i", file]
        return self.from_inventory(name)

    def yaml_inventory(self, vault):
        (name, values), file = self.mapping(vault), f"inventory_{self.id}.yml"
        group = {"hosts": dict.fromkeys(HOSTS, values)} if self.pick("host", "group") == "host" else {"vars": values}
        self.add(file, {"all": group}, vault == "file")
        self.batch.project.args += ["-i", file]
        return self.from_inventory(name)

    def vars_directory(self, directories, vault):
        name, values = self.mapping(vault)
        for directory in directories:
            self.add(f"{directory}/{self.id}.yml", values, vault == "file")
        return self.from_inventory(name)

    def from_inventory(self, name):
        return self.onward(name if self.pick("directly", "hostvars") == "directly" else f"hostvars.h2.{name}")

    def extra_inline(self):
        name = self.name()
        as_json = self.pick("json", "key=value") == "json"
        self.batch.project.args += ["-e", f"{{{name}: {self.value}}}" if as_json else f"{name}={self.value}"]
        return self.onward(name)

    def extra_file(self, vault):
        name, values = self.mapping(vault)
        self.add(f"extra/{self.id}.yml", values, vault == "file")
        self.batch.project.args += ["-e", f"@extra/{self.id}.yml"]
        return self.onward(name)

    def vars_file(self, vault):
        name, values = self.mapping(vault)
        self.add(f"settings/{self.id}.yml", values, vault == "file")
        self.play.setdefault("vars_files", []).append(f"settings/{self.id}.yml")
        return self.onward(name)

    def included_file(self, vault):
        name, values = self.mapping(vault)
        self.add(f"settings/{self.id}/values.yml", values, vault == "file")
        directory = "{{ playbook_dir }}/settings/" + self.id
        options = {"dir": directory} if self.pick("dir", "file") == "dir" else {"file": directory + "/values.yml"}
        return self.anywhere(lambda place: [{"include_vars": options}, *self.onward(name, place)])

    def role_file(self, paths, vault):
        path, inside, (name, values) = self.pick(*paths), self.role(), self.mapping(vault)
        action = self.pick(*CALLS)
        self.add(f"roles/{inside.role}/{path}", values, vault == "file")
        loading = []
        if path == "vars/more.yml":
            loading = [{self.pick("include_vars", CORE + "include_defaults"): "more.yml"}]
        return [self.call(inside, [*loading, *self.onward(name, inside)], action=action)]

    def anywhere(self, make):
        """Puts the tasks that `make` gives in the play or in a role."""
        if self.chance(0.4):
            return make(IN_THE_PLAY)
        inside, action = self.role(), self.pick(*CALLS)
        return [self.call(inside, make(inside), action=action)]

    def written(self, name, value, place):
        """Tasks that have the value in their own text, and the rest of the route."""
        way = self.pick("set_fact", "block vars", "argument", "include_tasks vars")
        if way == "set_fact":
            return [{"set_fact": {name: value}}, *self.onward(name, place)]
        if way == "block vars":
            return [{"vars": {name: value}, "block": self.onward(name, place)}]
        if way == "include_tasks vars":
            return [{"include_tasks": self.task_file(place, self.onward(name, place)), "vars": {name: value}}]
        inside, action = self.role(place), self.pick(*CALLS)
        return [self.call(inside, self.onward(name, inside), {name: value}, action)]

    def in_play_vars(self, name, value):
        self.play["vars"][name] = value
        return self.onward(name)

    def in_playbook(self, value, stem="v"):
        name = self.name(stem)
        if self.chance(0.25):
            self.note("play vars")
            return self.in_play_vars(name, value)
        return self.anywhere(partial(self.written, name, value))

    def vaulted_string(self):
        return self.in_playbook(VaultedString(encrypt(str(self.value))))

    def secret_name(self):
        return self.in_playbook(self.value, self.pick("db_password", "api_token", "client_secret"))

    def vaulted_tasks(self):
        def make(place):
            action = self.pick("include_tasks", "import_tasks")
            return [{action: self.task_file(place, self.written(self.name(), self.value, place), vaulted=True)}]

        return self.anywhere(make)

    def vaulted_loop(self):
        def make(place):
            name = self.name()
            file = self.task_file(place, self.onward(name, place))
            task = {"include_tasks": file, "loop": [self.value], "loop_control": {"loop_var": name}}
            return [{"include_tasks": self.task_file(place, [task], vaulted=True)}]

        return self.anywhere(make)

    def module_output(self, **keywords):
        name = self.name()
        self.add(f"data/{self.id}", f"{self.value}\n")
        task = {"command": "cat {{ playbook_dir }}/data/" + self.id, "register": name, **keywords}
        return self.anywhere(lambda place: [task, *self.onward(f"{name}.stdout", place)])

    def module_fact(self, **keywords):
        name = self.name()
        self.add(f"data/{self.id}", f'"{self.value}"' if isinstance(self.value, str) else self.marker)
        task = {"give_fact": {"name": name, "file": "{{ playbook_dir }}/data/" + self.id}, **keywords}
        held = name if self.pick("by name", "ansible_facts") == "by name" else f"ansible_facts.{name}"
        return self.anywhere(lambda place: [task, *self.onward(held, place)])

    def quiet_fact(self):
        name = self.name()
        task = {"set_fact": {name: self.value}}
        way = self.pick("task", "block", "apply")

        def make(place):
            if way == "apply":
                quiet = {"include_tasks": {"file": self.task_file(place, [task]), "apply": {"no_log": True}}}
            else:
                quiet = (task if way == "task" else {"block": [task]}) | {"no_log": True}
            return [quiet, *self.onward(name, place)]

        return self.anywhere(make)

    def quiet_call(self, applied):
        """The role exports the marker, since the check at the end of the route would print nothing inside it."""
        argument, name = self.name(), self.name()
        inside = self.role(exports=[name])
        if applied:
            action = self.pick("include_role", CORE + "include_role")
            task = self.call(inside, [{"set_fact": {name: self.value}}], action=action)
            task[action]["apply"] = {"no_log": True}
        else:
            task = self.call(inside, [{"set_fact": {name: template(argument)}}], {argument: self.value}, no_log=True)
        return [task, *self.onward(name)]

    def quiet_add_host(self):
        name = self.name()
        tasks = [{"add_host": {"name": host, name: self.value}, "no_log": True} for host in HOSTS]
        return [*tasks, *self.from_inventory(name)]

    def quiet_option(self, shape):
        inside = self.role(arguments=self.pick("any", "spec"))
        name, action = self.name(), self.pick(*CALLS)
        quiet = {"type": "int" if isinstance(self.value, int) else "str", "no_log": True}
        nested = {"options": {"k": quiet}}
        option, value, held = {
            "flat": (quiet, self.value, name),
            "dict": ({"type": "dict", **nested}, {"k": self.value}, f"{name}.k"),
            "list": ({"type": "list", "elements": "dict", **nested}, [{"k": self.value}], f"{name}[0].k"),
        }[shape]
        self.add(
            f"roles/{inside.role}/meta/argument_specs.yml", {"argument_specs": {"main": {"options": {name: option}}}}
        )
        return [self.call(inside, self.onward(held, inside), {name: value}, action)]

    def from_environment(self, expression):
        variable = self.id.upper()
        self.batch.project.env[variable] = str(self.value)
        return self.in_playbook(template(expression.replace("NAME", variable)))

    def file_lookup(self):
        self.add(f"data/{self.id}", str(self.value))
        name, path = self.name(), f"playbook_dir ~ '/data/{self.id}'"
        if self.pick("query", "with_file") == "query":
            return self.in_playbook(template(f"query('file', {path})[0]"))
        task = {"set_fact": {name: "{{ item }}"}, "with_file": [template(path)]}
        return self.anywhere(lambda place: [task, *self.onward(name, place)])

    def prompt(self):
        name = self.name()
        self.play.setdefault("vars_prompt", []).append({"name": name, "prompt": "Which", "private": False})
        self.batch.answers.append(str(self.value))
        return self.onward(name)

    # The hops.

    def fact(self, held, place):
        name, shape = self.name(), self.pick("whole", "in a list", "in a mapping", "as a key", "in text", "cacheable")
        value, onward = {
            "in a list": ([template(held)], f"{name}[0]"),
            "in a mapping": ({"k": template(held)}, f"{name}.k"),
            "as a key": (template(f"{{({held} | string): 1}}"), f"({name} | first)"),
            "in text": ("x" + template(held), f"{name}[1:]"),
        }.get(shape, (template(held), name))
        options = {name: value} | ({"cacheable": True} if shape == "cacheable" else {})
        return [{"set_fact": options}, *self.onward(onward, place)]

    def fact_in_a_loop(self, held, place):
        name, (keywords, item) = self.name(), self.looping(held)
        return [{"set_fact": {name: template(item)}, **keywords}, *self.onward(name, place)]

    def register(self, held, place):
        name = self.name()
        return [{"debug": {"msg": template(held)}, "register": name}, *self.onward(f"{name}.msg", place)]

    def block_vars(self, held, place):
        name = self.name()
        return [{"vars": {name: template(held)}, "block": self.onward(name, place)}]

    def passing(self, held, action):
        """The options and keywords that hand the marker to an include, and the expression that gives it inside."""
        name = self.name()
        ways = ["vars", *["loop", "vars in a loop"] * ("import" not in action), *["input"] * action.startswith(CORE)]
        way = self.pick(*ways)
        if way == "input":
            return {"input": {name: template(held)}}, {}, name
        if way == "vars":
            return {}, {"vars": {name: template(held)}}, name
        keywords, item = self.looping(held)
        return ({}, keywords, item) if way == "loop" else ({}, keywords | {"vars": {name: template(item)}}, name)

    def into_a_task_file(self, held, place):
        action = self.pick("include_tasks", "include_tasks", "import_tasks", CORE + "include_tasks")
        options, keywords, inner = self.passing(held, action)
        return [{action: {"file": self.task_file(place, self.onward(inner, place)), **options}, **keywords}]

    def into_a_role(self, held, place):
        inside, action = self.role(place), self.pick(*CALLS)
        options, keywords, inner = self.passing(held, action)
        task = self.call(inside, self.onward(inner, inside), action=action, **keywords)
        task[action] |= options
        return [task]

    def result(self, held, place):
        inside, action = self.role(place), self.pick("include_role", CORE + "include_role")
        options, keywords, inner = self.passing(held, action)
        name = self.name()
        task = self.call(inside, [{CORE + "return": {"k": template(inner)}}], action=action, register=name, **keywords)
        task[action] |= options
        is_loop = "loop" in keywords or "with_items" in keywords
        return [task, *self.onward(f"{name}.results[0].k" if is_loop else f"{name}.k", place)]

    def past_a_warning(self, held, place):
        """A private role keeps a fact that its caller then reads, so localscope warns about a secret's name."""
        role, argument, name = self.name("role"), self.name(), self.name()
        self.add(f"roles/{role}/meta/localscope.yml", {"scope": "private", "differences": "warn"})
        task = self.call(Place(role), [{"set_fact": {name: template(argument)}}], {argument: template(held)})
        return [task, {"debug": {"msg": template(f"{name} | default('')")}}, *self.onward(held, place)]

    def hostvars(self, held, place):
        name, host = self.name(), self.pick("inventory_hostname", "'h2'")
        if host == "'h2'":
            self.play["hosts"] = ",".join(HOSTS)
        return [{"set_fact": {name: template(held)}}, *self.onward(f"hostvars[{host}].{name}", place)]

    def add_host(self, held, place):
        name = self.name()
        return [*({"add_host": {"name": host, name: template(held)}} for host in HOSTS), *self.onward(name, place)]

    def include_vars(self, held, place):
        name = self.name()
        self.add(f"roles/{place.role}/vars/{name}.yml" if place.role else f"vars/{name}.yml", {name: template(held)})
        return [{"include_vars": f"{name}.yml"}, *self.onward(name, place)]

    def set_action(self, held, place):
        name = self.name()
        task = {CORE + "set": {"updates": {name: template(held)}}}
        # Outside a role, `local` would be the host's, and other routes would share it.
        if place.role:
            return [task, *self.onward(f"local.{name}", place)]
        return [task | {"register": name}, *self.onward(f"{name}.{name}", place)]

    def handler(self, held, place):
        """It ends the route, since handlers run after the play's tasks."""
        name, topic = self.name(), self.name("topic")
        path = f"roles/{place.role}/handlers/main.yml"
        handlers = self.batch.data.setdefault(path, []) if place.role else self.play.setdefault("handlers", [])
        handlers += [task | {"listen": topic, "ignore_errors": True} for task in self.arrive(name)]
        return [{"set_fact": {name: template(held)}, "changed_when": True, "notify": topic}]


CALLING_HOPS = [Route.into_a_role, Route.result, Route.past_a_warning]
HOPS = [
    *[Route.into_a_role, Route.into_a_task_file] * 2,
    *CALLING_HOPS,
    Route.fact,
    Route.fact_in_a_loop,
    Route.register,
    Route.block_vars,
    Route.hostvars,
    Route.add_host,
    Route.include_vars,
    Route.set_action,
    Route.handler,
]
OUTSIDE = {
    "YAML inventory": Route.yaml_inventory,
    "group_vars": partial(Route.vars_directory, directories=["group_vars/all"]),
    "host_vars": partial(Route.vars_directory, directories=[f"host_vars/{host}" for host in HOSTS]),
    "-e @file": Route.extra_file,
    "vars_files": Route.vars_file,
    "include_vars outside a role": Route.included_file,
}
IN_ROLES = {
    "role defaults": partial(Route.role_file, paths=["defaults/main.yml"]),
    "role vars": partial(Route.role_file, paths=["vars/main.yml"]),
    "a role's directory": partial(Route.role_file, paths=["defaults/main/a.yml", "vars/main/a.yml"]),
    "a file that a role loads": partial(Route.role_file, paths=["vars/more.yml"]),
}
SECRET_BY_DEFAULT = {
    **{name: partial(source, vault=None) for name, source in OUTSIDE.items()},
    "INI inventory": partial(Route.ini_inventory, vault=None),
    "-e": Route.extra_inline,
    "a module's output": Route.module_output,
    "a module's fact": Route.module_fact,
}
ALWAYS_SECRET = {
    **{
        f"vaulted {vault}: {name}": partial(source, vault=vault)
        for name, source in (OUTSIDE | IN_ROLES).items()
        for vault in ("string", "file")
    },
    "vaulted file: INI inventory": partial(Route.ini_inventory, vault="file"),
    "vaulted string: tasks or play": Route.vaulted_string,
    "vaulted file: tasks": Route.vaulted_tasks,
    "vaulted file: a loop in tasks": Route.vaulted_loop,
    "no_log set_fact": Route.quiet_fact,
    "no_log module's output": partial(Route.module_output, no_log=True),
    "no_log module's fact": partial(Route.module_fact, no_log=True),
    "no_log call": partial(Route.quiet_call, applied=False),
    "no_log under apply": partial(Route.quiet_call, applied=True),
    "no_log add_host": Route.quiet_add_host,
    "no_log option": partial(Route.quiet_option, shape="flat"),
    "no_log option in a mapping": partial(Route.quiet_option, shape="dict"),
    "no_log option in a list": partial(Route.quiet_option, shape="list"),
    "env lookup": partial(Route.from_environment, expression="lookup('env', 'NAME')"),
    "file lookup": Route.file_lookup,
    "expandvars": partial(Route.from_environment, expression="'$NAME' | expandvars"),
    "prompt": Route.prompt,
    "secret name": Route.secret_name,
}
