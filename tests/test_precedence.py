"""`inspect --var` gives each reader the value that it printed, and lists every definition at its true place."""

from batches import batches, fail_on
from precedence_places import HOST, INVENTORIES, MARK, Batch

SEEDS_PER_RUN = 25


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seeds", batches(metafunc.config, SEEDS_PER_RUN))


def mark_in(text):
    found = MARK.search(text or "")
    return found and found[0]


def describe(definition):
    return f"{definition['kind']} = {definition.get('preview')} at {definition['place'] or 'no place'}"


def stands_for(definition, planted):
    """A definition whose value is not shown can be told only by its place."""
    if mark := mark_in(definition.get("preview")):
        return mark == planted.mark
    return bool(definition["place"]) and definition["place"] in planted.places


def listing_faults(name, definitions):
    for definition in definitions:
        planted = next((each for each in name.planted if stands_for(definition, each)), None)
        if definition["kind"] == "unknown":
            yield f"Unknown definition: {describe(definition)}"
        elif not planted and (definition["place"] or definition.get("preview")):
            yield f"Never written: {describe(definition)}"
        elif planted and definition["place"] not in ["", *planted.places]:
            yield f"False place: {planted} is listed as {describe(definition)}"
    for planted in name.planted:
        if planted.met and not any(stands_for(definition, planted) for definition in definitions):
            yield f"Not listed: {planted}"


def answer_fault(planted, definition):
    """`planted` is what a task printed, and `definition` what the trace says. Both are None for an undefined name."""
    if not planted or not definition:
        return "Wrong winner" if planted or definition else None
    if not stands_for(definition, planted) or not definition["wins"]:
        return "Wrong winner"
    if not mark_in(definition.get("preview")) and planted.kind != "loop":
        return "Winner without its value"
    return None if definition["place"] in planted.places else "Winner not at its place"


def reading_faults(name, printed, host):
    definitions = {definition["number"]: definition for definition in host["definitions"]}
    for task in name.readers:
        planted = next((each for each in name.planted if each.mark == mark_in(printed[task])), None)
        readers = [reader for reader in host["readers"] if reader["task"] == task]
        if not readers and task not in name.looping_readers:
            yield f'Reader not listed: "{task}"'
        for reader in readers:
            definition = definitions.get(reader["definition"])
            if fault := answer_fault(planted, definition):
                said = describe(definition) if definition else "nothing"
                yield f"{fault}: the task at {reader['place']} printed {planted or 'nothing'}; the trace says {said}"


def origins(lab, name):
    """What `inspect` knows of the name, with places as the generator writes them."""
    hosts = (
        lab.localscope("inspect", "run.jsonl", "--json", "--var", name.name, "--host", HOST).succeeded().json["hosts"]
    )
    [host] = hosts
    for each in host["definitions"] + host["readers"]:
        each["place"] = (each.get("place") or "").removeprefix(f"{lab.dir}/")
    return host


def test_the_winner_is_what_the_task_printed(lab, seeds):
    batch = Batch(seeds)
    batch.project.write(lab)
    env = batch.project.env | {"LOCALSCOPE_TRACE_VALUES": "all"}
    run = lab.record(None, *batch.project.args, hosts=INVENTORIES[0], env=env)
    lab.write("run.out", (run.out + run.err).encode())
    assert run.code == 0, f"The run of seeds {seeds} failed. See {lab.dir}/run.out\n{run.text[-2000:]}"
    said = [line.removeprefix("say ").split(": ", 1) for line in run.said()]
    readers = [task for name in batch.names for task in name.readers]
    assert sorted(task for task, _ in said) == sorted(readers), f"Each reader must run once. See {lab.dir}/run.out"

    faults = []
    for name in batch.names:
        host = origins(lab, name)
        found = [*reading_faults(name, dict(said), host), *listing_faults(name, host["definitions"])]
        faults += [f"seed {name.seed}, {name.name}: {fault}" for fault in found]
    fail_on(faults, lab)
