"""Each field of each closed format is used, known not to matter, or refused by name."""

import json
import random
import re
import string
from dataclasses import replace

import pytest
from field_samples import SAMPLES

import gpusolve
from gpusolve import InputError
from gpusolve.io.benchmarks import nearp
from gpusolve.io.fields import ANY_NAME, LABEL, USED, Checked, Idle, Refused, Used
from gpusolve.io.registry import formats
from gpusolve.model.problem.problem_text import problem_text

CLOSED = {each.name: each.fields for each in formats() if each.fields}
SLOT = re.compile(r"<([^=<>]+)=([^<>|!]*)([|!])([^<>]*)>")
SEEDS = range(2)


def leaves(fields, outer=""):
    for name, fate in fields.fates.items():
        if isinstance(fate, Used) and fate.within:
            yield from leaves(fate.within, f"{outer}{name}.")
        else:
            yield outer + name, fate


def slots_of(sample):
    """Each slot's field, and the values that a sound file may have there."""
    path = ""
    for name, first, mark, second in SLOT.findall(sample):
        path = name.replace("~", path.rpartition(".")[0])
        yield path, [first, second] if mark == "|" else [first], {first, second}


def filled(sample, values):
    remaining = iter(values)
    return SLOT.sub(lambda _: next(remaining), sample)


def drawn(sample, chance):
    return [chance.choice(sound) for _, sound, _ in slots_of(sample)]


@pytest.fixture
def read(tmp_path):
    """All that a text says, as gpusolve's own problem file."""

    def reader(text):
        (tmp_path / "file").write_text(text)
        return problem_text(gpusolve.read(tmp_path / "file"))

    return reader


def faults(read, fields, sample, seed):
    """The fields whose change does not do what their declaration says."""
    fates = dict(leaves(fields))
    values = drawn(sample, random.Random(seed))
    before = read(filled(sample, values))
    for k, (path, _, both) in enumerate(slots_of(sample)):
        try:
            after = read(filled(sample, [*values[:k], *(both - {values[k]}), *values[k + 1 :]]))
            found = Idle if after == before else Used
        except InputError:
            found = Checked
        if not isinstance(fates[path], found):
            yield path


def test_every_closed_format_has_samples_with_all_its_fields():
    assert CLOSED.keys() == SAMPLES.keys()
    for name, fields in CLOSED.items():
        slots = {path for sample in SAMPLES[name] for path, _, _ in slots_of(sample)}
        assert slots == {x for x, fate in leaves(fields) if not isinstance(fate, Refused)}, name


@pytest.mark.parametrize("name", CLOSED)
def test_a_used_field_changes_the_problem_and_an_idle_one_does_not(read, name):
    for sample in SAMPLES[name]:
        for seed in SEEDS:
            assert list(faults(read, CLOSED[name], sample, seed)) == []


def test_a_false_declaration_is_found(read):
    false = replace(nearp.FIELDS, fates=nearp.FIELDS.fates | {"name": USED, "capacity": LABEL})
    assert list(faults(read, false, SAMPLES["NEARP"][0], 0)) == ["name", "capacity"]


def records(value, fields):
    """Each JSON record of a file, with its fields."""
    for record in value if isinstance(value, list) else [value]:
        if ANY_NAME not in fields.fates:
            yield record, fields
        for name, own in list(record.items()):
            fate = fields.fates.get(name) or fields.fates.get(ANY_NAME)
            if isinstance(fate, Used) and fate.within:
                yield from records(own, fate.within)


def with_strangers(text, fields, chance):
    """The text with one field more, for each that is refused and for unknown ones everywhere."""

    def strangers(fields):
        made_up = "".join(chance.choices(string.ascii_lowercase, k=8))
        return [made_up, *(x for x, fate in fields.fates.items() if isinstance(fate, Refused))]

    if text.startswith("{"):
        data = json.loads(text)
        for record, own in records(data, fields):
            for name in strangers(own):
                record[name] = [1]
                yield name, json.dumps(data)
                del record[name]
        return
    lines = text.splitlines()
    made_up, *refused = strangers(fields)
    places = [(made_up, k) for k in (0, 1, len(lines), *chance.sample(range(len(lines)), 4))]
    if text[0].isdigit():  # such files are recognised by their first two lines together
        places = [(name, k) for name, k in places if k != 1]
    for name, k in places + [(name, chance.randrange(len(lines))) for name in refused]:
        yield name, "\n".join([*lines[:k], f"{name} : 7", *lines[k:]])


@pytest.mark.parametrize("name", CLOSED)
def test_any_other_field_is_refused_by_name(read, name):
    chance = random.Random(name)
    for sample in SAMPLES[name]:
        text = filled(sample, drawn(sample, chance))
        for stranger, changed in with_strangers(text, CLOSED[name], chance):
            with pytest.raises(InputError, match=stranger):
                read(changed)
