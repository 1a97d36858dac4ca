"""Generates playbooks that use nothing of localscope."""

import random

NAMES = ["a", "b", "c", "local", "input", "mapping"]
ROLES = ["r0", "r1", "r2", "r3"]
SHOW = (
    "{{ ["
    + ", ".join(f"{name} | default('-')" for name in [*NAMES, "out.changed", "item", "ansible_parent_role_names"])
    + "] }}"
)


class Generator:
    def __init__(self, seed, has_end_role):
        self.random = random.Random(seed)
        self.has_end_role = has_end_role
        self.files = {}
        self.count = 0

    def chance(self, probability):
        return self.random.random() < probability

    def variables(self):
        self.count += 1
        chosen = self.random.sample(NAMES, self.random.randint(1, 3))
        lazy = "-{{ inventory_hostname | default('') }}-{{ role_name | default('') }}"
        return {name: {f"k{self.count}": 1} if name == "mapping" else f"v{self.count}{lazy}" for name in chosen}

    def keywords(self):
        keywords = {"vars": self.variables()} if self.chance(0.5) else {}
        if self.chance(0.2):
            keywords["when"] = self.random.choice(["inventory_hostname == 'h1'", "a is defined", "out is undefined"])
        return keywords

    def task(self, callable_roles, depth, in_role):
        self.count += 1
        name = {"name": f"t{self.count}"}
        kind = self.random.choices(
            ["show", "fact", "notify", "fail", "block", "role", "file", "meta", "include_vars"],
            [4, 3, 2, 1, 2 * (depth < 2), 5 * bool(callable_roles), depth < 2, 1, 1],
        )[0]
        loop = (
            {"loop": [1, 2], "loop_control": {"loop_var": self.random.choice(["item", "b"])}}
            if self.chance(0.25)
            else {}
        )
        once = {"run_once": True} if self.chance(0.15) else {}
        if kind == "show":
            return name | {"debug": {"msg": SHOW}} | self.keywords() | loop
        if kind == "fact":
            return (
                name | {"set_fact": self.variables() | {"cacheable": self.chance(0.2)}} | self.keywords() | loop | once
            )
        if kind == "notify":
            return (
                name
                | {"debug": {}, "changed_when": True, "register": "out", "notify": self.random.choice(["h", "topic"])}
                | once
            )
        if kind == "fail":
            return name | {
                "fail": {},
                "when": "inventory_hostname == 'h2'",
                "ignore_errors": self.chance(0.5),
                "any_errors_fatal": self.chance(0.2),
            }
        if kind == "block":
            sections = ["block", *self.random.sample(["rescue", "always"], self.random.randint(0, 2))]
            return {
                section: self.tasks(callable_roles, depth + 1, in_role, 2) for section in sections
            } | self.keywords()
        if kind == "role":
            role = self.random.choice(callable_roles)
            if self.chance(0.4):
                return name | {"import_role": {"name": role}} | self.keywords()
            options = {"name": role, "public": self.chance(0.3), "allow_duplicates": self.chance(0.8)}
            return name | {"include_role": options} | self.keywords() | loop
        if kind == "meta":
            metas = ["flush_handlers", "noop", "clear_facts", "clear_host_errors"] + ["end_role"] * (
                in_role and self.has_end_role
            )
            return name | {"meta": self.random.choice(metas)}
        path = f"files/f{self.count}.yml"
        if kind == "include_vars":
            self.files[path] = self.variables()
            return name | {"include_vars": "{{ playbook_dir }}/" + path}
        self.files[path] = self.tasks(callable_roles, depth + 1, False, 2)
        action = self.random.choice(["include_tasks", "import_tasks"])
        return name | {action: "{{ playbook_dir }}/" + path} | self.keywords()

    def tasks(self, callable_roles, depth, in_role, most):
        return [self.task(callable_roles, depth, in_role) for _ in range(self.random.randint(1, most))]

    def entry(self, role):
        return {"role": role} | self.keywords() | (self.variables() if self.chance(0.4) else {})

    def handlers(self):
        return [
            {"name": "h", "debug": {"msg": SHOW}},
            {"name": f"l{self.count}", "listen": "topic", "set_fact": self.variables()},
        ]

    def project(self):
        """Every file, as data."""
        for index, role in enumerate(ROLES):
            later = ROLES[index + 1 :]
            show = {"debug": {"msg": SHOW}}
            parts = {
                "tasks": [*self.tasks(later[-2:], 1, True, 2), show],
                "defaults": self.variables(),
                "vars": self.variables(),
                "handlers": self.handlers(),
            }
            parts["meta"] = {"dependencies": [self.entry(each) for each in later[-1:] if self.chance(0.4)]}
            self.files |= {
                f"roles/{role}/{part}/main.yml": data
                for part, data in parts.items()
                if part == "tasks" or self.chance(0.7)
            }
        self.files |= {
            path: self.variables()
            for path in ("group_vars/all.yml", "host_vars/h1.yml", "play_vars.yml")
            if self.chance(0.8)
        }
        play = {"hosts": "all", "gather_facts": False, "vars": self.variables(), "handlers": self.handlers()}
        play |= {"vars_files": ["play_vars.yml"]} if "play_vars.yml" in self.files else {}
        play |= {
            "roles": [self.entry(role) for role in self.random.sample(ROLES, 2)],
            "tasks": self.tasks(ROLES, 0, False, 5),
        }
        play |= {"force_handlers": self.chance(0.3), "serial": self.random.choice([1, 2, 2])}
        self.files["play.yml"] = [play, {"hosts": "all", "gather_facts": False, "tasks": [{"debug": {"msg": SHOW}}]}]
        return self.files
