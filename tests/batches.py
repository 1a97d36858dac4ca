"""What the seeded tests that put many seeds into one run have in common. Starting Ansible costs more than a seed."""

from dataclasses import dataclass, field

import pytest
import yaml

MOST_LINES = 40


@dataclass
class Project:
    files: dict = field(default_factory=dict)
    """The text of each file, by its path."""
    args: list = field(default_factory=list)
    env: dict = field(default_factory=dict)

    def write(self, lab):
        for path, text in self.files.items():
            lab.write(path, text.encode())


class Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data):
        return True


def as_yaml(data):
    return yaml.dump(data, Dumper=Dumper, sort_keys=False, width=1000)


def batches(config, size, modes=1):
    """Lists of seeds that have one mode. A seed's mode is `seed % modes`, so it is the same when it runs alone."""
    chosen = config.getoption("--seeds")
    seeds = chosen or range(3 * size * modes)
    found = []
    for mode in range(modes):
        alike = [seed for seed in seeds if seed % modes == mode]
        for start in range(0, len(alike), size):
            batch = alike[start : start + size]
            marks = [pytest.mark.full] if start and not chosen else []
            found.append(pytest.param(batch, id=f"{batch[0]}-{batch[-1]}", marks=marks))
    return found


def fail_on(faults, lab):
    """All the faults are left beside the project, since one cause can give hundreds."""
    if faults:
        file = lab.write("faults.txt", "\n".join(faults).encode())
        head = f"{len(faults)} faults, listed in {file}. The project is in {lab.dir}. Run one seed with --seeds N."
        pytest.fail("\n".join([head, *faults[:MOST_LINES]]), pytrace=False)
