"""Generates the tasks and calls of scoped_playbooks.py, clear of everything that scope is meant to change.

Stock evaluates an argument or an inherited keyword at each use, and scope does so once. So those read only what cannot
change meanwhile, and a role's traits keep it out of the places where one call would depend on another.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

SITE = ("site", "zone", "inventory_hostname", "site_map.colour")
TOPIC = "site changed"
PLANNED = "planned failure"

# Stock runs the last loaded of a role's handlers, under the keywords of that one call.
HANDLERS = "handlers"
# Stock runs a listener even on a host that did not make the call.
LISTENS = "listens"
# `run_once` and `hostvars` need every host of the batch in the call.
LOCKSTEP = "lockstep"
# On stock, a loop over `item` changes the arguments that were made from the caller's `item`.
ITEM = "item"


@dataclass
class Role:
    """A role, or the play. Every variable of its own starts with its name."""

    name: str
    traits: set = field(default_factory=set)
    """Its own and its callees', and the names of all those roles."""
    results: int = 0
    """About how many one call gives on one host."""
    height: int = 1
    owner: Role | None = None
    """Its only caller, whose defaults it may therefore read."""
    is_dependency: bool = False
    allow_duplicates: bool = False
    only_included: bool = False
    """Then it can take `label`, a name that other roles take too: an include's `vars` outrank all that leaks."""
    takes_note: bool = False
    notifies: list = field(default_factory=list)
    entries: list = field(default_factory=list)


@dataclass(frozen=True)
class Place:
    """Where a task is written."""

    role: Role
    callees: list
    steady: tuple
    """Expressions that keep their value while a callee runs."""
    others: tuple = ()
    """Expressions for the tasks alone."""
    barred: frozenset = frozenset()
    depth: int = 0

    def inside(self, *barred, names=()):
        return replace(self, steady=(*self.steady, *names), barred=self.barred | set(barred), depth=self.depth + 1)


class Tasks:
    def __init__(self, random, modes, files):
        self.random, self.modes, self.files = random, modes, files
        self.exporters = []
        self.count = 0

    def chance(self, probability):
        return self.random.random() < probability

    def unique(self, prefix):
        self.count += 1
        return f"{prefix}{self.count}"

    def text(self, expressions):
        """Never the same twice, so that a value shows where it came from."""
        return self.unique("v") + (f"-{{{{ {self.random.choice(expressions)} }}}}" if self.chance(0.7) else "")

    def task(self, place, action, arguments, results=1, **keywords):
        place.role.results += results
        return {"name": self.unique(f"{action} "), action: arguments, **keywords}

    def show(self, place, *expressions, **keywords):
        shown = expressions or (*place.steady, *place.others)
        return self.task(place, "debug", {"msg": {each: f"{{{{ {each} }}}}" for each in shown}}, **keywords)

    def condition(self, place):
        """A `when`, and the traits that it bars."""
        if self.chance(0.5):
            return self.random.choice(["inventory_hostname == 'h2'", "zone == 'z1'"]), (LISTENS, LOCKSTEP)
        return self.random.choice(["site is defined", "absent is defined", f"{place.role.name}_var != ''"]), (LISTENS,)

    def tags(self):
        return {"tags": [self.random.choice(["red", "blue"])]} if "tags" in self.modes and self.chance(0.3) else {}

    def some(self, place, fewest, most):
        nests, calls = place.depth < 2, bool(self.callees(place))
        together = LOCKSTEP not in place.barred and "free" not in self.modes
        weights = {
            self.shows: 2,
            self.sets_fact: 2,
            self.registers: 1,
            self.loops: 1,
            self.notifies: 3,
            self.flushes: 2,
            self.exports: 1,
            self.delegates: 3,
            self.runs_once: together,
            self.reads_peer: 2 * (together and place.role.name != "play"),
            self.block: 2 * nests,
            self.environment: nests,
            self.rescues: 2 * nests,
            self.task_file: nests,
            self.calls: 8 * calls,
        }
        kinds = self.random.choices(list(weights), list(weights.values()), k=self.random.randint(fewest, most))
        return [task for kind in kinds for task in kind(place)]

    def shows(self, place):
        name = self.unique("task_var")
        when = {"when": self.condition(place)[0]} if self.chance(0.3) else {}
        return [self.show(place, name, *place.others, vars={name: self.text(place.steady)}, **when, **self.tags())]

    def sets_fact(self, place):
        when = {"when": self.condition(place)[0]} if self.chance(0.3) else {}
        return [self.task(place, "set_fact", {f"{place.role.name}_fact": self.text(place.steady)}, **when)]

    def registers(self, place):
        name, value = f"{place.role.name}_registered", f"is-{{{{ {self.random.choice(place.steady)} }}}}"
        return [
            self.task(place, "debug", {"msg": value}, register=name),
            self.task(place, "assert", {"that": f"{name}.msg == expected"}, vars={"expected": value}),
        ]

    def loops(self, place):
        place.role.traits.add(ITEM)
        name = f"{place.role.name}_fact"
        items = [self.text(SITE), self.text(SITE)]
        return [self.task(place, "set_fact", {name: f"{{{{ {name} }}}}+{{{{ item }}}}"}, loop=items)]

    def notifies(self, place):
        names = self.random.sample(place.role.notifies, self.random.randint(1, 2))
        place.role.results += len(names)
        changed = self.random.choice([True, True, "zone == 'z1'"])
        return [self.task(place, "debug", {"msg": "notifying"}, changed_when=changed, notify=names)]

    def flushes(self, place):
        return [*self.notifies(place), self.task(place, "meta", "flush_handlers", results=0)]

    def exports(self, place):
        facts = {"total": "{{ total | default(0) | int + 1 }}", f"{place.role.name}_out": self.text(place.steady)}
        return [self.task(place, "set_fact", facts)]

    def delegates(self, place):
        if self.chance(0.5):
            return [self.show(place, delegate_to=self.random.choice(["localhost", "{{ peer }}"]))]
        facts = {"sent_{{ inventory_hostname }}": self.text(place.steady)}
        return [
            self.task(place, "set_fact", facts, delegate_to="localhost", delegate_facts=True),
            self.show(place, "hostvars.localhost['sent_' ~ inventory_hostname]"),
        ]

    def runs_once(self, place):
        place.role.traits.add(LOCKSTEP)
        return [self.task(place, "set_fact", {f"{place.role.name}_fact": self.text(place.steady)}, run_once=True)]

    def reads_peer(self, place):
        place.role.traits.add(LOCKSTEP)
        # An earlier batch has made its later calls too, so only a fact that all calls agree on is the same on stock.
        return [self.show(place, f"hostvars.h1.{place.role.name}_{'constant' if 'serial' in self.modes else 'fact'}")]

    def block(self, place):
        name = self.unique("block_var")
        keywords, barred = {"vars": {name: self.text(place.steady)}} | self.tags(), ()
        if self.chance(0.4):
            keywords["when"], barred = self.condition(place)
            barred += (HANDLERS,)
        elif self.chance(0.3):
            keywords["check_mode"], barred = True, (HANDLERS,)
        return [{"block": self.some(place.inside(*barred, names=[name]), 1, 2), **keywords}]

    def prints_environment(self, place):
        command = {"argv": ["sh", "-c", "printenv FROM_PLAY FROM_BLOCK; true"]}
        return self.task(place, "command", command, results=3, check_mode=False, changed_when=False)

    def environment(self, place):
        inner = place.inside(HANDLERS)
        tasks = self.calls(inner) if self.callees(inner) else []
        return [
            {"block": [*tasks, self.prints_environment(place)], "environment": {"FROM_BLOCK": self.text(place.steady)}}
        ]

    def rescues(self, place):
        """Only h2 ever fails, so h1 is always there for `hostvars`."""
        inner = place.inside(LISTENS, LOCKSTEP)
        failing = self.calls(inner, fails=True) if self.callees(inner) else [self.fails(place, "zone == 'z2'")]
        sections = {
            "block": failing,
            "rescue": [self.show(place, "ansible_failed_task.name", "ansible_failed_result.msg", *place.steady)],
            "always": [self.show(place, f"{place.role.name}_fact", results=0)],
        }
        if self.chance(0.4):
            sections[self.random.choice(["rescue", "always"])] = self.some(inner, 1, 1)
        return [sections]

    def fails(self, place, when):
        return self.task(place, "fail", {"msg": PLANNED}, results=0, when=when)

    def task_file(self, place):
        name, file = self.unique("file_var"), self.unique("part") + ".yml"
        folder = "" if place.role.name == "play" else f"roles/{place.role.name}/tasks/"
        action = self.random.choice(["include_tasks", "import_tasks"])
        barred = [HANDLERS] * ("free" in self.modes)
        self.files[folder + file] = self.some(place.inside(*barred, names=[name]), 1, 2)
        return [self.task(place, action, file, vars={name: self.text(place.steady)})]

    def arguments(self, callee, steady):
        name = callee.name
        readable = [*steady, f"{name}_fixed"]
        # Never equal for two calls, since stock tells duplicates apart by their text and scope by their values.
        arguments = {f"{name}_mark": self.unique("call")}
        if self.chance(0.5):
            arguments[f"{name}_extra"] = self.text(readable)
            readable += [f"{name}_extra"] * 3
        if self.chance(0.7):
            whole = f"{{{{ {self.random.choice(readable)} }}}}"
            arguments[f"{name}_size"] = self.random.choice([self.text(readable)] * 3 + [whole, self.count, [1, "a"]])
        if self.chance(0.4):
            arguments[f"{name}_options"] = {"given": self.text(readable), "deep": {"given": self.count}}
        return arguments | self.required(callee)

    def required(self, callee):
        note = self.random.choice(["{{ omit }}", "{{ absent | default(omit) }}", "a note"])
        return {f"{callee.name}_note": note} if callee.takes_note else {}

    def entry(self, place, callee):
        """For `roles:` or `dependencies:`. One with no arguments, or a repeated one, is a duplicate."""
        place.role.traits |= callee.traits
        place.role.results += callee.results
        place.role.height = max(place.role.height, callee.height + 1)
        if callee.entries and self.chance(0.6):
            return self.random.choice(callee.entries)
        entry = {"role": callee.name}
        if callee.takes_note or self.chance(0.7):
            arguments = self.arguments(callee, place.steady if callee.allow_duplicates else SITE)
            entry |= arguments if self.chance(0.5) else {"vars": arguments}
        if not callee.traits & {HANDLERS, LOCKSTEP} and self.chance(0.3):
            entry["when"] = self.random.choice(["zone == 'z1'", "absent is defined", "site is defined"])
        if not callee.allow_duplicates:
            callee.entries.append(entry)
        return entry

    def callees(self, place):
        return [role for role in place.callees if not role.traits & place.barred]

    def calls(self, place, callee=None, fails=False):
        callee = callee or self.random.choice(self.callees(place))
        name, has_handlers = callee.name, HANDLERS in callee.traits
        # Under `free`, the order of included handlers depends on which host gets there first.
        dynamic = callee.only_included or (self.chance(0.6) and not (has_handlers and "free" in self.modes))
        exported = [f"{role}_out | default('-')" for role in self.exporters if role not in callee.traits]
        steady, options, keywords, passes = [*place.steady, *exported[:1]], {"name": name}, self.tags(), 1
        when, barred = self.condition(place)
        if self.chance(0.3) and not callee.traits & {*barred} and (dynamic or not has_handlers):
            keywords["when"] = when
        if dynamic and self.chance(0.35):
            variable = self.unique("each") if ITEM in callee.traits else "item"
            place.role.traits |= {ITEM} if variable == "item" else set()
            keywords |= {"loop": [self.unique("i"), self.unique("i")], "loop_control": {"loop_var": variable}}
            steady, passes = steady + [variable] * len(steady), 2
        if not has_handlers and self.chance(0.3):
            environment = {"environment": {"FROM_BLOCK": self.text(place.steady)}}
            inherited = self.random.choice([environment, {"delegate_to": "{{ peer }}"}])
            (options if dynamic else keywords).update({"apply": inherited} if dynamic else inherited)
        arguments = self.arguments(callee, steady)
        arguments |= {"label": self.text(steady)} if callee.only_included else {}
        arguments |= {f"{name}_fails": "{{ zone == 'z2' }}"} if fails else {}
        place.role.traits |= callee.traits
        place.role.height = max(place.role.height, callee.height + 1)
        action = "include_role" if dynamic else "import_role"
        tasks = [self.task(place, action, options, passes * callee.results + dynamic, vars=arguments, **keywords)]
        if not keywords.keys() & {"when", "tags"} and self.chance(0.4):
            tasks.append(self.show(place, f"{name}_result"))
        return tasks
