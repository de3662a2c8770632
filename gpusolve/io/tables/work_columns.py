"""The columns that say what a street or a stop needs."""

import math
import re
from collections.abc import Collection, Sequence

from gpusolve.io.tables.amounts import Amounts, without_unit
from gpusolve.io.tables.clock import TIMES, Times
from gpusolve.io.tables.rows import Row
from gpusolve.io.tables.tables import Table
from gpusolve.io.tables.unused_columns import ensure_no_work_is_left
from gpusolve.model.problem.fleet import MAX_CAPACITIES
from gpusolve.support.errors import fault
from gpusolve.support.numbers import NOTHING, Numbers, is_blank, rough_number
from gpusolve.support.records import Record
from gpusolve.support.revisions import refuse
from gpusolve.support.units import TONNES, Measure

FURTHER_DEMANDS = tuple(f"demand_{k}" for k in range(2, MAX_CAPACITIES + 1))
WORK = {
    "demand": ("load", "quantity"),
    "priority": (),
    "urgency": (),
    "service_time": (),
    "window_open": ("earliest", "readytime"),
    "window_close": ("latest", "duedate"),
    **dict.fromkeys((*FURTHER_DEMANDS, "pickup", "prize"), ()),
    "release": ("releasetime",),
    "assigned_to": (),
}
_ASSIGNMENT = re.compile(
    r"(route|round|crew|vehicle|van|(?P<type>(vehicle[ _]?)?type))?[ #]*(?P<number>\d{1,9})"
)


def numbers_of(table: Table, columns: Collection[str], mark: str | None = None) -> Numbers:
    """The reader for the numbers in some columns. Its `mark` is the decimal one, if that is known."""
    present = [column for column in columns if column in table.columns]
    cells = (
        (row.where, table.cell(row, x) if x in TIMES else without_unit(table.cell(row, x)))
        for row in table.rows
        for x in present
    )
    return Numbers(cells, table.separator, mark or table.source.given.get("decimal"))


def amounts_of(table: Table, columns: Sequence[str], measure: Measure, numbers: Numbers) -> Amounts:
    """The reader for columns that must share a unit."""
    titles = {column: table.title(column) for column in columns if column in table.columns}
    cells = (table.cell(row, column) for row in table.rows for column in titles)
    return Amounts(measure, numbers, titles, cells)


def _assignment(cell: str, where: str) -> Record:
    """A route by its number, such as `2` or `route 2`, or a vehicle type, such as `type 1`."""
    as_number = rough_number(cell)  # a workbook's may be written as 2.0e+00
    text = cell.lower() if as_number is None else f"{as_number:.15g}"
    if not (found := _ASSIGNMENT.fullmatch(text)):
        cause = f"assigned_to must be a route's number, or one such as 'type 1', not {cell!r}"
        raise fault(where, f"{cause}. Otherwise give --ignore-column assigned_to")
    number = int(found["number"])
    return {"vehicle_types": (number,)} if found["type"] else {"assigned_to": number}


class Work:
    """Reads the work of a table's rows."""

    def __init__(self, table: Table, numbers: Numbers) -> None:
        self.table = table
        self.numbers = numbers
        self.columns = [column for column in WORK if column in table.columns]
        self.times = Times(table, numbers)
        self.loads = {x: amounts_of(table, [x], TONNES, numbers) for x in FURTHER_DEMANDS}
        first = "demand", "pickup"
        self.loads |= dict.fromkeys(first, amounts_of(table, first, TONNES, numbers))
        self.further_demands = max(
            (k for k, x in enumerate(FURTHER_DEMANDS, 1) if x in table.columns), default=0
        )
        table.source.findings.has_clock |= self.times.has_clock and len(self.times.days) < 2
        table.source.findings.has_minutes |= self.times.has_minutes
        table.source.findings.has_demands |= any(table.cell(x, "demand") for x in table.rows)
        ensure_no_work_is_left(table)

    def of(self, row: Row) -> Record:
        """A row's priority, demand and so on, as the keywords of a Task."""
        if not self.columns:
            return {}
        filled = (x for x in self.columns if not is_blank(self.table.cell(row, x)))
        given = {x: self._value(row, x) for x in filled if x != "assigned_to"}
        plain = ("demand", "priority", "urgency", "pickup", "prize", "release")
        work: Record = {column: given[column] for column in plain if column in given}
        if "service_time" in given:
            work["service"] = given["service_time"]
        if "window_open" in given or "window_close" in given:
            times = given.get("window_open", 0), given.get("window_close", math.inf)
            work["window"] = self.times.window(*times, row.where)
        if self.further_demands:
            work["other_demands"] = tuple(
                given.get(x, 0) for x in FURTHER_DEMANDS[: self.further_demands]
            )
        if not is_blank(cell := self.table.cell(row, "assigned_to")):
            work |= _assignment(cell, row.where)
        return work

    def _value(self, row: Row, column: str) -> float:
        if column in TIMES:
            return self.times.read(row, column)
        cell = self.table.cell(row, column)
        if column in self.loads:
            return self.loads[column].read(cell, column, row.where)
        return self.numbers.read(cell, column, row.where)

    def ensure_demands_known(self, served: Sequence[Row]) -> None:
        """An empty cell is no demand, unless it says NA, or the other rows write 0 for none."""
        table = self.table
        if table.source.asked.capacity is None or "demand" not in table.columns:
            return
        writes_zeros = any(rough_number(table.cell(row, "demand")) == 0 for row in served)
        for row in served:
            is_unknown = writes_zeros or table.cell(row, "demand") not in NOTHING
            if is_unknown and all(is_blank(table.cell(row, column)) for column in self.loads):
                refuse(row.where, "the demand is missing: write 0 if there is none")
