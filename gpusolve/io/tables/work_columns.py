"""The columns that say what a street or a stop needs."""

import math
import re
from collections.abc import Collection, Sequence

from gpusolve.io.tables.amounts import Amounts, without_unit
from gpusolve.io.tables.clock import TIMES, WINDOWS, Times
from gpusolve.io.tables.rows import Row
from gpusolve.io.tables.tables import Table
from gpusolve.io.tables.titles import bracketed
from gpusolve.io.tables.unused_columns import ensure_no_work_is_left
from gpusolve.model.problem.days import WEEKDAYS
from gpusolve.model.problem.fleet import MAX_CAPACITIES
from gpusolve.support.errors import fault
from gpusolve.support.numbers import NOTHING, Numbers, is_blank, rough_number
from gpusolve.support.records import Record
from gpusolve.support.revisions import refuse
from gpusolve.support.units import TONNES, Measure
from gpusolve.support.validation import Window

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
    **{column: () for window in WINDOWS[1:] for column in window},
    **dict.fromkeys(("shipment", "frequency", "days", "demand_sd"), ()),
}
TEXTS = ("assigned_to", "shipment", "days")
_ASSIGNMENT = re.compile(
    r"(route|round|crew|vehicle|van|(?P<type>(vehicle[ _]?)?type))?[ #]*(?P<number>\d{1,9})"
)
_PER_WEEK = re.compile(r"(per|a|/)[ _]?(week|wk)|weekly", re.IGNORECASE)
_OTHER_SPAN = re.compile(r"day|week|fortnight|month|year|interval")


def _is_idle(table: Table, column: str) -> bool:
    """Exports have columns of these names for other things. They count only with what they need."""
    if column in ("frequency", "days"):
        return table.source.asked.days is None
    if column == "demand_sd":
        return table.source.asked.scenarios is None and "scenario_table" not in table.source.given
    return column == "shipment" and "pickup" not in table.columns


def _ensure_frequency_counts_visits(table: Table) -> None:
    """Its title may say that it counts them in another period, or counts the days between them."""
    days = table.source.asked.days
    if not days or "frequency" not in table.columns:
        return
    title = table.title("frequency")
    if _PER_WEEK.search(title):
        is_other = days > len(WEEKDAYS)
    else:
        is_other = bool(_OTHER_SPAN.search(bracketed(title)))
    if is_other:
        cause = f"a frequency counts the visits in the whole period of {days} days"
        refuse(table.name, f"{cause}, which {title!r} does not: convert it, and call it frequency")


def numbers_of(table: Table, columns: Collection[str], mark: str | None = None) -> Numbers:
    """The reader for the numbers in some columns. Its `mark` is the decimal one, if that is known."""
    present = [
        x for x in columns if x in table.columns and x not in TEXTS and not _is_idle(table, x)
    ]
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


def _plain_text(cell: str) -> str:
    """A workbook may write the number 2 as 2.0e+00."""
    is_number = re.fullmatch(r"\d+\.\d+([eE]\+\d+)?", cell) and float(cell).is_integer()
    return f"{float(cell):.0f}" if is_number else cell


def _assignment(cell: str, where: str) -> Record:
    """A route by its number, such as `2` or `route 2`, or a vehicle type, such as `type 1`."""
    if not (found := _ASSIGNMENT.fullmatch(_plain_text(cell).lower())):
        cause = f"assigned_to must be a route's number, or one such as 'type 1', not {cell!r}"
        raise fault(where, f"{cause}. Otherwise give --ignore-column assigned_to")
    number = int(found["number"])
    return {"vehicle_types": (number,)} if found["type"] else {"assigned_to": number}


class Work:
    """Reads the work of a table's rows."""

    def __init__(self, table: Table, numbers: Numbers) -> None:
        self.table = table
        self.numbers = numbers
        table.columns = {x: k for x, k in table.columns.items() if not _is_idle(table, x)}
        self.columns = [column for column in WORK if column in table.columns]
        self.windows = [own for own in WINDOWS if not table.columns.keys().isdisjoint(own)]
        self.times = Times(table, numbers)
        self.loads = {x: amounts_of(table, [x], TONNES, numbers) for x in FURTHER_DEMANDS}
        first = "demand", "pickup", "demand_sd"
        self.loads |= dict.fromkeys(first, amounts_of(table, first, TONNES, numbers))
        self.further_demands = max(
            (k for k, x in enumerate(FURTHER_DEMANDS, 1) if x in table.columns), default=0
        )
        table.source.findings.has_clock |= self.times.has_clock and len(self.times.days) < 2
        table.source.findings.has_minutes |= self.times.has_minutes
        table.source.findings.has_demands |= any(table.cell(x, "demand") for x in table.rows)
        _ensure_frequency_counts_visits(table)
        ensure_no_work_is_left(table)

    def of(self, row: Row) -> Record:
        """A row's priority, demand and so on, as the keywords of a Task."""
        if not self.columns:
            return {}
        filled = (x for x in self.columns if not is_blank(self.table.cell(row, x)))
        given = {x: self._value(row, x) for x in filled if x not in TEXTS}
        plain = ("demand", "priority", "urgency", "pickup", "prize", "release", "demand_sd")
        work: Record = {column: given[column] for column in plain if column in given}
        if "service_time" in given:
            work["service"] = given["service_time"]
        if windows := self._windows(given, row.where):
            work["window"], *others = windows
            work |= {"other_windows": tuple(others)} if others else {}
        if "frequency" in given:
            times = given["frequency"]
            work["frequency"] = int(times) if times.is_integer() else times
        for column in "shipment", "days":
            if not is_blank(cell := self.table.cell(row, column)):
                work[column] = _plain_text(cell)
        if self.further_demands:
            work["other_demands"] = tuple(
                given.get(x, 0) for x in FURTHER_DEMANDS[: self.further_demands]
            )
        if not is_blank(cell := self.table.cell(row, "assigned_to")):
            work |= _assignment(cell, row.where)
        return work

    def _windows(self, given: Record, where: str) -> list[Window]:
        return [
            self.times.window(given.get(opens, 0), given.get(closes, math.inf), where)
            for opens, closes in self.windows
            if opens in given or closes in given
        ]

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
