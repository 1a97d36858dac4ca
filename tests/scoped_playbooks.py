"""Generates projects whose roles do not lean on each other's leaks, so that making them private must change nothing."""

import random
from dataclasses import dataclass

from scoped_tasks import HANDLERS, LISTENS, LOCKSTEP, SITE, TOPIC, Place, Role, Tasks

# Any six seeds in a row have each mode.
MODES = ["linear", "serial", "free", "tags", "check", "merge"]
RESULTS_PER_HOST = range(32, 46)
FEWEST_CERTAIN = 8
# Stock shows a role the defaults of only two callers, so a lazy argument would be undefined further down.
MOST_NESTED = 3
ALWAYS = {"tags": ["always"]}


@dataclass
class Project:
    files: dict
    args: list
    env: dict
    exports: str
    certain: int
    """How many tasks of roles run on h1 whatever the conditions and tags."""


def generate(seed):
    chooser = random.Random(seed)
    modes = {MODES[seed % len(MODES)], *(mode for mode in MODES if chooser.random() < 0.12)}
    while True:
        draft = Draft(chooser, modes)
        project = draft.project()
        if draft.is_good() and project.certain >= FEWEST_CERTAIN:
            return project


class Draft:
    def __init__(self, chooser, modes):
        self.random, self.modes, self.files = chooser, modes, {}
        self.tasks = Tasks(chooser, modes, self.files)
        self.chance = self.tasks.chance
        self.play = Role("play", notifies=["play handler", TOPIC])
        self.body = []
        self.roles = [Role(f"r{index}") for index in range(4)]
        # Left to chance, these would be rare: a role that uses them is large, and so is more often thrown away.
        self.needs_helper = self.chance(0.5)

    def is_good(self):
        called = [role for role in self.roles if role.name in self.play.traits]
        return (
            self.play.results in RESULTS_PER_HOST
            and self.play.height <= MOST_NESTED + 1
            and len(called) >= 2
            and self.needs_helper == any(role.owner for role in called)
        )

    def project(self):
        if self.needs_helper:
            owner, helper = (self.roles[index] for index in sorted(self.random.sample(range(len(self.roles)), 2)))
            helper.owner, helper.is_dependency = owner, self.chance(0.3)
        for index, role in reversed(list(enumerate(self.roles))):
            self.write_role(role, self.roles[index + 1 :])
        self.write_inventory()
        self.write_play()
        args = ["--check"] * ("check" in self.modes)
        if "tags" in self.modes:
            args += self.random.choice([["--skip-tags", "red"], ["--tags", "blue,main"]])
        if self.chance(0.25):
            args += ["-e", f"{self.random.choice(self.roles).name}_{self.random.choice(['size', 'extra'])}=extra"]
        exports = ["total", "*_out", *(f"{role.name}:{role.name}_result" for role in self.roles)]
        env = {"ANSIBLE_HASH_BEHAVIOUR": "merge" if "merge" in self.modes else "replace"}
        return Project(self.files, args, env, ",".join(exports), self.certain(self.body, in_role=False))

    def certain(self, tasks, in_role):
        count = 0
        for task in tasks:
            if "when" in task or task.get("tags", ALWAYS["tags"]) != ALWAYS["tags"]:
                continue
            if call := task.get("include_role") or task.get("import_role"):
                count += self.certain(self.files[f"roles/{call['name']}/tasks/main.yml"], in_role=True)
            elif "block" in task:
                count += self.certain(task["block"], in_role)
            else:
                count += in_role and bool(task.keys() & {"debug", "set_fact", "assert", "command", "include_vars"})
        return count

    def write_inventory(self):
        self.files["group_vars/all.yml"] = {"site_map": {"colour": "grey", "from_group": 1}, "peer": "h1"}
        for number in (1, 2):
            overridden = {f"{role.name}_size": f"of h{number}" for role in self.roles if self.chance(0.15)}
            self.files[f"host_vars/h{number}.yml"] = {"zone": f"z{number}"} | overridden

    def write_role(self, role, later):
        name, tasks = role.name, self.tasks
        role.traits.add(name)
        role.allow_duplicates, role.takes_note = self.chance(0.3), self.chance(0.2)
        role.only_included = not role.is_dependency and "free" not in self.modes and self.chance(0.2)
        self.write_variables(name)
        self.write_handlers(role)
        callees = [other for other in later if not other.owner]
        helpers = [other for other in later if other.owner is role]
        given = (*SITE, *(f"{name}_{each}" for each in ("size", "fixed", "derived", "var", "options.given")))

        static = [other for other in callees if not other.only_included]
        dependencies = [other for other in helpers if other.is_dependency]
        dependencies += [self.random.choice(static) for _ in range(2) if static and self.chance(0.3)]
        entries = [tasks.entry(Place(role, [], given), other) for other in dependencies]
        self.files[f"roles/{name}/meta/main.yml"] = {"allow_duplicates": role.allow_duplicates, "dependencies": entries}

        others = [f"{name}_options", f"{name}_map", "common_default", "common_var", "play_fact", "ansible_check_mode"]
        others += [f"{each} | default('-')" for each in (f"{name}_extra", f"{name}_mark", "total")]
        others += [f"{other.name}_fixed" for other in dependencies] + ["label"] * role.only_included
        if role.owner:
            # A dependency runs before its owner has replaced anything.
            replaced = ["size", "var"] + ["mode", "flavour"] * (not role.is_dependency)
            others += [f"{role.owner.name}_{each}" for each in replaced]
        place = Place(role, callees, (*given, f"{name}_fact", f"{name}_mode", f"{name}_flavour"), tuple(others))

        parts = [tasks.some(place, 1, 1) for _ in range(self.random.randint(1, 2))]
        parts += [tasks.calls(place, other) for other in helpers if not other.is_dependency]
        parts += [[tasks.fails(place, f"{name}_fails | bool")]]
        parts += [tasks.notifies(place)] if HANDLERS in role.traits and self.chance(0.7) else []
        parts += [[tasks.task(place, "debug", {"msg": f"{{{{ {name}_note }}}}"})]] if role.takes_note else []
        parts += [[tasks.prints_environment(place)]] if self.chance(0.15) else []
        self.random.shuffle(parts)
        body = [task for part in parts for task in part]
        self.files[f"roles/{name}/tasks/main.yml"] = [*self.first_tasks(place, given), *body, tasks.show(place)]
        tasks.exporters.append(name)

    def write_variables(self, name):
        self.files[f"roles/{name}/defaults/main.yml"] = {
            f"{name}_size": "default size",
            f"{name}_mode": "default mode",
            f"{name}_flavour": "default flavour",
            f"{name}_fixed": self.tasks.text(SITE),
            f"{name}_derived": f"derived-{{{{ {name}_size }}}}",
            f"{name}_options": {"given": "no", "kept": 1, "deep": {"kept": 2}},
            f"{name}_map": {"from_default": 1},
            f"{name}_fails": False,
            "common_default": f"default of {name}",
        }
        self.files[f"roles/{name}/vars/main.yml"] = {
            f"{name}_var": self.tasks.text([*SITE, f"{name}_fixed"]),
            "common_var": f"var of {name}",
        }

    def first_tasks(self, place, given):
        """They set all that the role ever writes, whatever the tags, so that no call reads an earlier one's."""
        name, tasks = place.role.name, self.tasks
        facts = {f"{name}_{each}": tasks.text(given) for each in ("fact", "result")}
        facts[f"{name}_constant"] = "constant of {{ inventory_hostname }}"
        facts |= {f"{name}_{each}": tasks.text(given) for each in ("mode", "out") if self.chance(0.6)}
        first = [tasks.task(place, "set_fact", facts, **ALWAYS)]
        for index in range(self.random.choice([0, 0, 1, 2])):
            merge = {"hash_behaviour": "merge"} if index and self.chance(0.5) else {}
            values = {f"{name}_map": {f"from_file{index}": tasks.text(SITE), "last": index}}
            # On 2.16 the option fails on any value that is not a mapping.
            values |= {} if merge else {f"{name}_flavour": tasks.text(given)}
            self.files[f"roles/{name}/vars/more{index}.yml"] = values
            first.append(tasks.task(place, "include_vars", {"file": f"more{index}.yml"} | merge, **ALWAYS))
        return first

    @staticmethod
    def handler(name, *expressions, **keywords):
        return {"name": name, "debug": {"msg": [f"{{{{ {each} }}}}" for each in expressions]}, **keywords}

    def write_handlers(self, role):
        """They read only what all calls agree on, so each runs once, as on stock."""
        name = role.name
        role.notifies = ["play handler", TOPIC]
        if self.chance(0.5):
            return
        role.traits.add(HANDLERS)
        role.notifies += [f"{name} reload", f"{name} restart", f"{name} changed"] * 2
        chain = {"changed_when": True, "notify": self.random.choice([f"{name} restart", "play handler"])}
        handlers = [
            self.handler(f"{name} reload", f"{name}_constant", "zone", **(chain if self.chance(0.5) else {})),
            self.handler(f"{name} restart", f"{name}_fixed", f"{name}_constant", listen=f"{name} changed"),
            self.handler(f"{name} verify", f"{name}_var", "common_default", listen=f"{name} changed"),
        ]
        if self.chance(0.4):
            role.traits.add(LISTENS)
            handlers.insert(self.random.randint(0, 3), self.handler(f"{name} listener", f"{name}_var", listen=TOPIC))
        self.files[f"roles/{name}/handlers/main.yml"] = handlers

    def write_play(self):
        tasks = self.tasks
        callees = [role for role in self.roles if not role.owner]
        exported = [f"{each} | default('-')" for each in ("total", *(f"{role.name}_out" for role in self.roles))]
        place = Place(self.play, callees, (*SITE, "play_var", "play_fact"), tuple(exported))
        static = [role for role in callees if not role.only_included]
        listed = self.random.choices(static, k=self.random.randint(0, 3)) if static else []
        self.body = body = [*tasks.some(place, 0, 2), *tasks.calls(place), *tasks.some(place, 0, 2)]
        overridden = [role for role in self.roles if f"{role.name} restart" in role.notifies and self.chance(0.25)]
        play = {
            "hosts": "all",
            "gather_facts": False,
            "vars": {"site": "north", "play_var": "play-{{ zone }}", "site_map": {"colour": "green"}},
            "environment": {"FROM_PLAY": tasks.text([*SITE, "play_var"])},
            "force_handlers": self.chance(0.3),
            "pre_tasks": [tasks.task(place, "set_fact", {"play_fact": tasks.text(SITE)}, **ALWAYS)],
            "roles": [tasks.entry(place, role) | tasks.tags() for role in listed],
            "tasks": [{"block": body, "tags": ["main"]}] if "tags" in self.modes else body,
            "post_tasks": [tasks.show(place, **ALWAYS)],
            "handlers": [
                self.handler("play handler", "play_fact", "total | default('-')"),
                self.handler("play listener", "play_var", listen=TOPIC),
                *(self.handler(f"{role.name} restart", "'overridden'") for role in overridden),
            ],
        }
        last = place.inside(LISTENS, LOCKSTEP)
        if tasks.callees(last) and self.chance(0.15):
            play["tasks"] += tasks.calls(last, fails=True)
        play |= {"serial": 1} if "serial" in self.modes else {}
        play |= {"strategy": "free"} if "free" in self.modes else {}
        self.files["play.yml"] = [play]
