"""`seams/parts.py` lists every private name of Ansible's that the shim uses, and `seams/patching.py` makes every patch."""

import ast
import json

import pytest
from lab import ROOT

from ansible_localscope.seams.check import applies, declared
from ansible_localscope.seams.parts import PARTS

SOURCES = list((ROOT / "python_shims/ansible_localscope").rglob("*.py"))


def private_attributes(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr.startswith("_") and not node.attr.endswith("__"):
            yield (
                node.attr,
                isinstance(node.value, ast.Name) and node.value.id == "self",
                isinstance(node.ctx, ast.Store),
            )


def test_each_private_name_is_our_own_or_listed():
    listed = {name for part in PARTS for name in declared(part)} | {
        path.rpartition(":")[2] for path, _ in PARTS.values()
    }
    used = set()
    for source in SOURCES:
        tree = ast.parse(source.read_text())
        found = list(private_attributes(tree))
        own = {name for name, on_self, is_set in found if on_self and is_set}
        own |= {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.args.args}
        used |= {name for name, _, _ in found} - own
    assert len(used) > 50
    assert used - listed == {"_getframe", "_undefined_message"}, "these are Python's and Jinja's"


# The patches

LISTED = {
    f"{path}{'' if path.endswith(':') else '.'}{name}": annotation
    for part, (path, releases) in PARTS.items()
    for name, annotation in declared(part).items()
    if "Patched[" in annotation and applies(releases)
}
FREE_FORM_PATCH = "ansible.parsing.mod_args:RAW_PARAM_MODULES"

# Ansible imports this before localscope's callback, as it goes through the callbacks beside the playbook.
SNAPSHOTS = """
import json
import sys

from ansible.plugins.callback import CallbackBase

ABSENT = object()


def attributes():
    # Those of each module of Ansible and Jinja, of each class in it, and of each object in it, such as a plugin loader.
    found = {}
    for module_name, module in list(sys.modules.items()):
        if module_name.partition(".")[0] not in ("ansible", "jinja2") or module_name == __name__:
            continue
        for name, value in list(vars(module).items()):
            found[f"{module_name}:{name}"] = value
            is_class = isinstance(value, type)
            if (value if is_class else type(value)).__module__ == module_name:
                for member, inner in list(getattr(value, "__dict__", {}).items()):
                    found[f"{module_name}:{name}.{member}"] = inner
    return found


def is_ours(value):
    value = value.__func__ if isinstance(value, staticmethod) else value
    defined = value if isinstance(value, (type, type(is_ours))) else type(value)
    return str(defined.__module__).startswith("ansible_localscope")


def is_patch(before, after):
    # Ansible changes its own data as it runs, and imports more modules. It does not replace its functions or classes.
    return after is not before and (is_ours(after) or (before is not ABSENT and callable(before)))


assert "ansible_localscope.seams.patching" not in sys.modules
BEFORE = attributes()


class CallbackModule(CallbackBase):
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "aggregate"
    CALLBACK_NAME = "aaa"

    def v2_playbook_on_stats(self, stats):
        from ansible_localscope.seams.parts import PARTS
        from ansible_localscope.seams.patching import patches_made

        changed = [path for path, value in attributes().items() if is_patch(BEFORE.get(path, ABSENT), value)]
        recorded = [f"{PARTS[part][0]}.{name}".replace(":.", ":") for part, name in patches_made]
        with open("patches.json", "w") as file:
            json.dump({"changed": changed, "recorded": recorded}, file)
"""


def test_a_run_changes_nothing_of_ansible_or_jinja_that_is_not_recorded(lab):
    lab.write("callback_plugins/aaa.py", SNAPSHOTS)
    lab.role(
        "app",
        """
        - set_fact: {own: "{{ word | upper }}"}
        - assert: {that: ["hostvars.h1.own is defined", "lookup('vars', 'own') == 'HI'"]}
        """,
        scope="private",
        defaults="word: '{{ greeting }}'",
    )
    play = "vars: {greeting: hi}\ntasks: [include_role: {name: app}]"
    lab.record(play, hosts="h1,", way="callback").succeeded(asserts=1)
    patches = json.loads((lab.dir / "patches.json").read_text())
    changed, recorded = set(patches["changed"]), set(patches["recorded"])

    assert len(changed) > 30
    assert changed <= recorded
    # The run has made every patch that is listed for this release, so none has escaped the comparison, and none is stale.
    expected = {path for path, annotation in LISTED.items() if applies(annotation)}
    made_elsewhere = {FREE_FORM_PATCH, "ansible.plugins.lookup:LookupBase.run"}  # Before the snapshot; in a worker.
    assert expected - made_elsewhere <= recorded <= LISTED.keys()


METHODS = {name for part in PARTS for name, annotation in declared(part).items() if "Callable" in annotation}


def names_from_ansible_or_jinja(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                source = getattr(node, "module", None) or alias.name
                if source.partition(".")[0] in ("ansible", "jinja2"):
                    yield alias.asname or alias.name.partition(".")[0]


def assignments(tree):
    """The object and the attribute of each `a.b = c`, `del a.b`, `setattr(a, "b", c)` and `vars(a)["b"] = c`."""
    for node in ast.walk(tree):
        is_target = isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
        if is_target and isinstance(node, ast.Attribute):
            yield ast.unparse(node.value), node.attr
        elif is_target and isinstance(node, ast.Subscript) and ast.unparse(node.value).startswith("vars("):
            yield ast.unparse(node.value).removeprefix("vars(").removesuffix(")"), getattr(node.slice, "value", None)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("setattr", "delattr"):
            yield ast.unparse(node.args[0]), getattr(node.args[1], "value", None)


def patches_by_assignment(text):
    """Assignments to what was imported from Ansible or Jinja, and to any object's method that `parts.py` lists."""
    tree = ast.parse(text)
    imported = set(names_from_ansible_or_jinja(tree))
    for statement in tree.body:
        for owner, name in assignments(statement):
            is_own_attribute = owner == "self" and isinstance(statement, ast.ClassDef)
            if (
                owner.partition(".")[0] in imported
                or owner.startswith("real(")
                or (name in METHODS and not is_own_attribute)
            ):
                yield f"{owner}.{name}"


@pytest.mark.parametrize(
    "text",
    [
        "from ansible.executor import task_executor\ntask_executor.display = ours",
        "import jinja2.compiler\nsetattr(jinja2.compiler.CodeGenerator, name, ours)",
        "def hook(self):\n    self.run = ours",
        "vars(task)['copy'] = ours",
        "real(parts.Role).anything = ours",
    ],
)
def test_a_patch_by_assignment_is_found(text):
    assert list(patches_by_assignment(text))


def test_only_patching_py_assigns_to_a_part_of_ansible():
    sources = [*(ROOT / "python_shims").rglob("*.py"), *(ROOT / "collection").rglob("*.py")]
    found = {
        (str(source.relative_to(ROOT)), patch)
        for source in sources
        if source.name != "patching.py"
        for patch in patches_by_assignment(source.read_text())
    }
    assert found == {("collection/plugins/__init__.py", "mod_args.RAW_PARAM_MODULES")}, "parts.py gives its reason"
