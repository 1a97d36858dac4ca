"""Runs the examples in the docs, and follows their links.

An example is a YAML block that has the comment `# the play`. Its other comments say:

    # roles/a/tasks/main.yml      the lines below are this file; commas separate several files
    # Prints "one", "two".        the messages of all its `debug` tasks on one host, in order
    # localscope prints "one".    the same
    # Stock Ansible prints "two". the same, in a second run with localscope off
    # Warns: TEXT                 the one warning that it gives; `...` stands for any text
    # Fails: TEXT                 the run fails with this message

Each `assert` in it must pass once on each host.
"""

import json
import re
import textwrap
from dataclasses import dataclass

import pytest
from lab import ROOT

PAGES = [*(ROOT / folder / "README.md" for folder in ("", "collection", "examples")), *sorted(ROOT.glob("docs/*.md"))]
PLAY = "the play"
# From 2.19 Ansible deprecates every third-party strategy, and 2.16 the way in which it checks argument_specs itself.
ANSIBLES_OWN_WARNINGS = ("strategy plugins", "Using a mapping for `action`")
FILE_COMMENT = re.compile(rf"^# ({PLAY}|[\w/]+\.yml(?:, [\w/]+\.yml)*)\n", re.MULTILINE)


@dataclass
class Example:
    name: str
    """Its page and line. It names its directory and its group of hosts too."""
    text: str

    @property
    def hosts(self):
        return [f"{self.name}_a", f"{self.name}_b"]

    def promised(self, word):
        found = re.search(rf"^# {word}:? (.*(?:\n#   .*)*)", self.text, re.MULTILINE)
        return found[1].replace("\n#  ", "") if found else ""

    def write(self, lab):
        _, *parts = FILE_COMMENT.split(self.text)
        for paths, text in zip(parts[::2], parts[1::2], strict=True):
            if paths == PLAY:
                paths = "play.yml"
                text = f"- hosts: {self.name}\n  gather_facts: false\n{textwrap.indent(text, '  ')}"
            for path in paths.split(", "):
                lab.write(f"{self.name}/{path}", text)

    def check_messages(self, run, promised):
        said = re.findall(rf'^\w+: \[{self.hosts[0]}\] => {{\n(?: .*\n)*? +"msg": (".*")\n}}', run.out, re.MULTILINE)
        messages = [json.loads(each) for each in said]
        printed = [each for each in messages if each != "All assertions passed"]
        assert printed == re.findall(r'"(.*?)"', promised), self.name
        assert len(messages) - len(printed) == self.text.count("- assert:"), self.name


def examples_in(page):
    text = page.read_text()
    for block in re.finditer(r"^```yaml\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if f"# {PLAY}\n" in block[1]:
            line = text.count("\n", 0, block.start()) + 1
            yield Example(f"{page.stem.replace('-', '_')}_{line}", block[1])


EXAMPLES = [example for page in PAGES for example in examples_in(page)]


def test_the_examples_are_found():
    assert {"README", "scope", "actions"} <= {example.name.rpartition("_")[0] for example in EXAMPLES}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example(lab, example):
    """Each has a process of its own, so that none works only because an earlier one has loaded a plugin."""
    example.write(lab)
    lab.write("hosts", "\n".join([f"[{example.name}]", *example.hosts]))
    play = f"- import_playbook: {example.name}/play.yml"
    if on_stock := example.promised("Stock Ansible prints"):
        example.check_messages(lab.run(play, hosts="hosts", way="off").succeeded(), on_stock)
    run = lab.run(play, hosts="hosts", env={"ANSIBLE_PIPELINING": "1"})
    if failure := example.promised("Fails"):
        run.failed_with(failure)
        return
    example.check_messages(run.succeeded(), example.promised("Prints") or example.promised("localscope prints"))
    warnings = [each for each in run.warnings if not any(text in each for text in ANSIBLES_OWN_WARNINGS)]
    promised = example.promised("Warns")
    assert len(warnings) == (1 if promised else 0), warnings
    for warning in warnings:
        assert re.search(".*".join(map(re.escape, promised.split("..."))), warning), warning


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"
