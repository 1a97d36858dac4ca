"""A secret stays out of all that localscope writes or prints, whichever route it takes through a run."""

import base64
import contextlib
import json
import os
import pty
import re
import zlib

from batches import batches, fail_on
from secret_routes import IN_INVENTORY, JOURNAL, MODES, PUBLIC, Batch

SEEDS_PER_RUN = 25
# Each costs a start of `inspect`. The page has the definitions of every name anyway.
NAMES_INSPECTED = 1


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seeds", batches(metafunc.config, SEEDS_PER_RUN, len(MODES)))


def play(lab, batch):
    """Ansible prompts only on a terminal, where the answers can be typed ahead."""
    batch.project.write(lab)
    keyboard, terminal = pty.openpty()
    try:
        os.write(keyboard, "".join(answer + "\n" for answer in batch.answers).encode())
        start = lab.record if batch.mode.traced else lab.run
        run = start(None, "-vv", *batch.project.args, env=batch.project.env, stdin=terminal)
    finally:
        os.close(keyboard)
        os.close(terminal)
    lab.write("run.out", (run.out + run.err).encode())
    return run


def unpacked(page):
    """The page, and whatever it holds in base64, compressed or not."""
    parts = [page]
    for found in re.findall(r"[A-Za-z0-9+/]{200,}", page):
        with contextlib.suppress(ValueError):
            data = base64.b64decode(found + "==")
            parts.append(data.decode(errors="replace"))
            # These stand for gzip or zlib, and for bare deflate.
            for window in (zlib.MAX_WBITS + 32, -zlib.MAX_WBITS):
                with contextlib.suppress(zlib.error):
                    parts.append(zlib.decompress(data, window).decode())
    return "\n".join(parts)


def records(lab, batch):
    """The texts that hold values. In a run without a trace, `inspect` reads the journal."""
    file = "run.jsonl" if batch.mode.traced else JOURNAL
    lab.localscope("inspect", file, "--html", "page.html").succeeded()
    return {
        **({"trace": (lab.dir / file).read_text()} if batch.mode.traced else {}),
        "journal": (lab.dir / JOURNAL).read_text(),
        "page": unpacked((lab.dir / "page.html").read_text()),
        "inspect": lab.localscope("inspect", file).succeeded().out,
        "inspect --json": lab.localscope("inspect", file, "--json").succeeded().out,
    }


def messages(lab, batch, run):
    found = {
        "warnings": "\n".join(run.warnings),
        "-vv": "\n".join(line for line in (run.out + run.err).splitlines() if line.startswith("localscope:")),
    }
    if batch.mode.traced:
        found["report"] = lab.localscope("report", "run.jsonl", "--all").succeeded().text
        found["report --json"] = lab.localscope("report", "run.jsonl", "--json").succeeded().text
        for route in batch.routes[:NAMES_INSPECTED]:
            name = next(name for name in route.names if not name.startswith(("role", "tasks")))
            found[f"inspect --var {name}"] = lab.localscope("inspect", "run.jsonl", "--var", name).text
    return found


def first_event(marker, texts):
    for line in texts.get("trace", texts["journal"]).splitlines():
        if marker in line:
            event = json.loads(line)
            return "; first in " + " ".join(str(event[key]) for key in ("event", "kind", "name") if key in event)
    return ""


def test_no_route_shows_a_secret(lab, seeds):
    batch = Batch(seeds)
    run = play(lab, batch)
    assert run.code == 0, f"The run of seeds {seeds} failed. See {lab.dir}/run.out\n{run.err[-2000:]}"

    said = run.said()
    lost = [route for route in batch.routes if said.count(route.arrival) != len(route.hosts)]
    faults = [f"The marker did not arrive: {route}" for route in lost]
    texts = records(lab, batch)
    # Without these, a product that hid every value would pass. The mark shows that the value was built in the role.
    for public in [PUBLIC, IN_INVENTORY] if batch.mode.values == "all" else [PUBLIC]:
        faults += [f"{public}! is not shown in: {name}" for name, text in texts.items() if f"{public}!" not in text]
    texts |= messages(lab, batch, run)
    for route in batch.routes:
        if leaks := [name for name, text in texts.items() if route.marker in text]:
            where = ", ".join(leaks) + first_event(route.marker, texts)
            faults.append(f"Shown with {batch.mode.values}: {route}\n    in {where}")
    fail_on(faults, lab)
