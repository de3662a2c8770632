"""A front as a plain table of values: a row for each point, and a column for each objective."""

from collections.abc import Sequence

import numpy as np

from gpusolve.io.tables.tables import Wanted, find_header, read_table
from gpusolve.io.text import Source
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import fault
from gpusolve.support.numbers import Numbers


def read_front_table(source: Source, objectives: Sequence[str]) -> Floats | None:
    """Its values in the order of the objectives, or None if one of them has no column."""
    wanted = Wanted(dict.fromkeys(objectives, ()), objectives, {x: x for x in objectives})
    if not find_header(source, wanted).is_complete:
        return None
    table = read_table(source, wanted)
    if not all(_is_titled(name, table.title(name)) for name in objectives):
        return None
    if not table.rows:
        raise fault(source.name, "has no points")
    cells = [(table.cell(row, name), name, row.where) for row in table.rows for name in objectives]
    numbers = Numbers([(where, text) for text, _, where in cells], table.separator, None)
    values = np.array([numbers.read(*cell) for cell in cells])
    if not np.isfinite(values).all():
        raise fault(source.name, "has a value that is too large")
    return values.reshape(len(table.rows), len(objectives))


def _is_titled(objective: str, title: str) -> bool:
    """The reader takes brackets for a unit, and so would take max(load) for max(duration)."""
    is_same_text = title.replace(" ", "").lower() == objective.replace(" ", "").lower()
    return objective.isidentifier() or is_same_text
