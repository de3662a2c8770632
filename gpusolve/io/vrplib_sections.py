"""The header and the sections of a VRPLIB file, checked line by line."""

import re
from typing import NamedTuple

import numpy as np

from gpusolve.io.keyed import Header, number
from gpusolve.io.rows import Row
from gpusolve.io.text import Source
from gpusolve.model.arrays import Floats
from gpusolve.model.errors import fault, unknown
from gpusolve.model.validation import amount

# The field of VehicleType that each entry or section gives.
VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_DEPOT": "starts",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_length",
}
# The numbers in a row, after the node's own.
NODE_SECTIONS = {
    "NODE_COORD": 2,
    "DISPLAY_DATA": 2,
    "DEMAND": 1,
    "SERVICE_TIME": 1,
    "TIME_WINDOW": 2,
}
SECTIONS = (*NODE_SECTIONS, *VEHICLE_FIELDS, "EDGE_WEIGHT", "DEPOT")
ENTRIES = (
    "NAME",
    "COMMENT",
    "TYPE",
    "DIMENSION",
    "VEHICLES",
    "DISTANCE",
    "SERVICE_TIME",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
    *(VEHICLE_FIELDS.keys() - {"VEHICLES_DEPOT"}),
)
LAYOUTS = ("FULL_MATRIX", "LOWER_ROW", "UPPER_ROW", "LOWER_DIAG_ROW", "UPPER_DIAG_ROW")


class Parts(NamedTuple):
    """A file taken apart."""

    header: Header
    sections: dict[str, list[Row]]  # each begins with its title's line, as a row with no cells
    end: str  # the place of the last line


def split(source: Source) -> Parts:
    """Refuses entries and sections that gpusolve does not model."""
    header = Header(source.name)
    sections: dict[str, list[Row]] = {}
    rows = None
    where = source.name
    for where, line in source.lines():
        word = re.split(r"[\s:]", line, maxsplit=1)[0].upper()
        if word == "EOF":
            break
        if word.endswith("_SECTION"):
            name = word.removesuffix("_SECTION")
            if name in sections:
                raise fault(where, f"{word} is given twice")
            if name not in SECTIONS:
                raise fault(where, f"{word} is not modelled by gpusolve")
            rows = sections[name] = [Row(where, [])]
        elif ":" in line and (word in ENTRIES or header.entries):
            if word not in ENTRIES:
                raise fault(where, f"the entry {word} is not modelled by gpusolve")
            if word not in ("NAME", "COMMENT"):
                header.add(word, line.partition(":")[2].upper(), where)
        elif rows is not None:
            rows.append(Row(where, line.split()))
        elif header.entries:
            raise fault(where, f"expected KEY : VALUE or a section, but found {line[:40]!r}")
    return Parts(header, sections, where)


def in_order(name: str, rows: list[Row], count: int) -> list[Row]:
    """A section's rows, one for each number from 1 to count."""
    width = NODE_SECTIONS.get(name, 1) + 1
    what = f"an entry of {name}_SECTION"
    numbered: dict[float, Row] = {}
    for row in rows[1:]:
        where, words = row
        if len(words) != width:
            raise fault(where, f"a row of {name}_SECTION has {width} numbers, not {len(words)}")
        index, *values = (number(word, what, where) for word in words)
        if index in numbered or not (index.is_integer() and 1 <= index <= count):
            raise fault(where, f"the row number {words[0]} is repeated, or not from 1 to {count}")
        if name not in ("NODE_COORD", "DISPLAY_DATA"):
            for value in values:
                amount(value, what, where)
        numbered[index] = row
    if len(numbered) != count:
        cause = f"{name}_SECTION has {len(numbered)} rows of {count}; is the file cut short?"
        raise fault(rows[-1].where, cause)
    return [numbered[index] for index in sorted(numbered)]


def distance_matrix(header: Header, rows: list[Row], size: int) -> Floats:
    """The square matrix that EDGE_WEIGHT_SECTION stands for."""
    layout, where = header.entries.get("EDGE_WEIGHT_FORMAT", ("", rows[0].where))
    if layout not in LAYOUTS:
        raise unknown("EDGE_WEIGHT_FORMAT", layout, LAYOUTS, where)
    values = [
        amount(number(word, "a distance", row.where), "a distance", row.where)
        for row in rows
        for word in row.cells
    ]
    diagonal = "DIAG" in layout
    wanted = size * size if layout == "FULL_MATRIX" else size * (size + 2 * diagonal - 1) // 2
    if len(values) != wanted:
        cause = f"a square {layout} of {size} nodes has {wanted} distances, not {len(values)}"
        raise fault(rows[-1].where, cause)
    if layout == "FULL_MATRIX":
        return np.reshape(values, (size, size))
    if "LOWER" in layout:
        cells = np.tril_indices(size, diagonal - 1)
    else:
        cells = np.triu_indices(size, 1 - diagonal)
    matrix = np.zeros((size, size))
    matrix[cells] = values
    matrix.T[cells] = values
    return matrix
