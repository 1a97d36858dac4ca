"""After `report --write`, roles that lean on each other give stock's results, or the report has told the change."""

import difflib
import re

import pytest
import yaml
from indexed_reads import TRACE, assert_reads_are_indexed
from leaning_playbooks import ROLES, generate

FEWEST_PRIVATE = 3
WARN = {"LOCALSCOPE_DIFFERENCES": "warn"}


def pytest_generate_tests(metafunc):
    usual = [*range(4), *(pytest.param(seed, marks=pytest.mark.full) for seed in range(4, 16))]
    metafunc.parametrize("seed", metafunc.config.getoption("--seeds") or usual)


class Excuses:
    """What the changes that the report has told can reach, and no more."""

    def __init__(self, project, changes):
        self.roles = set()
        """Those that may run other tasks than on stock."""
        self.names = set()
        self.roles_of_handlers = set()
        for change in changes:
            role = change["role"]
            if change["kind"] == "handler":
                name = project.handlers.get(role)
                self.roles_of_handlers |= {each for each, its in project.handlers.items() if its == name}
                continue
            reached = self.switched_by(project, role)
            written = {name for each in reached for name in project.writes[each]}
            self.roles |= reached
            self.names |= written

    @staticmethod
    def switched_by(project, role):
        reached = [role]
        for each in reached:
            reached += project.switches[each].difference(reached)
        return set(reached)

    def cover_line(self, line):
        _, _, role, _, text = line.split(" ", 4)
        if role in self.roles or (text.startswith("handler ") and role in self.roles_of_handlers):
            return True
        return not self.names.isdisjoint(re.findall(r"(\w+)=", text))

    def cover_warning(self, warning):
        if found := re.search(r'Scope runs the handler.*?"(\w+)" is private', warning):
            return found[1] in self.roles_of_handlers
        found = re.search(r"Scope changes (.*?) for the task", warning)
        return bool(found) and self.names.issuperset(re.findall(r'"(\w+)"', found[1]))


def site_of(line):
    return line.split()[3]


def untold_differences(stock, ours, excuses):
    excused = {site_of(line) for line in stock.said() + ours.said() if excuses.cover_line(line)}

    def compared(run):
        lines = [line for line in run.said() if site_of(line) not in excused]
        return sorted(lines, key=lambda line: line.split()[1])  # Hosts answer in any order.

    diff = difflib.unified_diff(compared(stock), compared(ours), "stock", "adopted", n=0, lineterm="")
    # From 2.19 Ansible deprecates every third-party strategy.
    warnings = [each for each in ours.warnings if each not in stock.warnings and "strategy plugins" not in each]
    return [*diff, *(each for each in warnings if not excuses.cover_warning(each))]


def private_roles(lab):
    manifests = [yaml.safe_load(file.read_text()) or {} for file in lab.dir.glob("roles/*/meta/localscope.yml")]
    return [manifest for manifest in manifests if manifest.get("scope", "private") == "private"]


def test_adopted_roles_run_as_on_stock(lab, seed):
    project = generate(seed)
    for path, data in project.files.items():
        lab.write(path, data if isinstance(data, str) else yaml.safe_dump(data, sort_keys=False, width=200))

    def run(args, **options):
        return lab.run(None, *args, hosts="hosts", **options).succeeded()

    # While all roles are plain a recorded run gives stock's results, so it saves a run.
    is_recorded = seed % 2 == 1
    first, *others = project.combinations
    stock_runs = [run(first, env=TRACE) if is_recorded else run(first, way="off")]
    stock_runs += [run(args, way="off") for args in others]
    assert len(stock_runs[1].said()) >= len(ROLES), f"Too few tasks ran in {lab.dir}"
    if is_recorded:
        assert_reads_are_indexed(lab)

    subject = [TRACE["LOCALSCOPE_TRACE"]] if is_recorded else ["play.yml", "-i", "hosts"]
    report = lab.localscope("report", *subject, "--write", "--json").succeeded()
    lab.write("report.json", report.out)
    excuses = Excuses(project, report.json["behaviourChanges"])

    for args, stock in zip(project.combinations, stock_runs, strict=True):
        if untold := untold_differences(stock, run(args, env=WARN), excuses):
            where = f"The project and report.json are in {lab.dir}\nArguments: {args}"
            pytest.fail("\n".join([where, *untold[:30]]), pytrace=False)
    assert len(private_roles(lab)) >= FEWEST_PRIVATE, f"Too few roles became private in {lab.dir}"
