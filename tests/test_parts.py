"""`seams/parts.py` lists every private name of Ansible's that the shim uses, so the check at start-up misses none."""

import ast

from lab import ROOT

from ansible_localscope.seams.check import declared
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
