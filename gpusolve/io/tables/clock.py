"""The times in a table, as people and spreadsheets write them. All become minutes."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import NamedTuple

from gpusolve.io.tables.rows import Row
from gpusolve.io.tables.tables import Table
from gpusolve.io.tables.titles import bracketed, unit_in
from gpusolve.support.errors import fault
from gpusolve.support.numbers import Numbers, is_blank
from gpusolve.support.revisions import refuse, revised
from gpusolve.support.times import (
    MINUTES_PER_DAY,
    MINUTES_PER_HOUR,
    clock_minutes,
    clock_text,
    written_minutes,
)
from gpusolve.support.units import MINUTES
from gpusolve.support.validation import Window

LONGEST_SERVICE = 5 * 60  # minutes; from 05:00 on, minutes and seconds are likelier
MOST_WINDOWS = 8  # of a row
WINDOWS = (
    ("window_open", "window_close"),
    *((f"window_open_{k}", f"window_close_{k}") for k in range(2, MOST_WINDOWS + 1)),
)
MOMENTS = (*(column for window in WINDOWS for column in window), "release")
TIMES = ("service_time", *MOMENTS)

NOON = MINUTES_PER_DAY // 2
LONGEST_NIGHT = 14 * MINUTES_PER_HOUR  # a longer window past midnight is likelier a swapped one
LONGEST_PLAN = 31  # days
EXCEL_DAYS = (36_526, 73_051)  # its numbers for the years 2000 to 2099
EXCEL_EVE = date(1899, 12, 31)  # it writes 30:00 as six in the morning of the day after this
EARLIEST_HOUR = 4  # at which a working day plausibly begins
SHORTEST_SERVICE = 0.1  # minutes; all that is less is likelier a share of a day
_NO_COLON = re.compile(r"([01]?\d|2[0-4])([0-5]\d)")
_DATED = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}),?[ T]+(.+?) ?(Z|[+-]\d\d:?\d\d)?")


class Plain(NamedTuple):
    """A number in a column of moments that has no unit."""

    where: str
    column: str
    text: str
    number: float


def time_of_day(cell: str) -> float | None:
    """The minutes in a clock time, with a date before it or without. Any other text gives None."""
    dated = _DATED.fullmatch(cell[:60])
    return clock_minutes(dated[2] if dated else cell)


def are_clock_times(cells: Sequence[str]) -> bool:
    """Whether filled cells are all clock times. Without any colon, a leading 0 must show it."""
    bare = [cell for cell in cells if clock_minutes(cell) is None]
    is_shown = len(bare) < len(cells) or any(cell.startswith("0") for cell in bare)
    return is_shown and all(map(_NO_COLON.fullmatch, bare))


@revised
def minutes_per_unit(table: Table, column: str) -> float:
    """By the column's title. Times stay as they are if they all share the unit of the costs."""
    unit = unit_in(table.title(column), MINUTES)
    units = {unit_in(table.title(x), MINUTES) for x in ("cost", *TIMES) if x in table.columns}
    return MINUTES.size(unit) if unit and not ("cost" in table.columns and units == {unit}) else 1


class Times:
    """Reads the columns of TIMES. How one cell is read may follow from all the others."""

    def __init__(self, table: Table, numbers: Numbers) -> None:
        self.table = table
        self.numbers = numbers
        self.factors = {x: minutes_per_unit(table, x) for x in TIMES if x in table.columns}
        cells = [
            (row.where, column, table.cell(row, column))
            for row in table.rows
            for column in self.factors
            if not is_blank(table.cell(row, column))
        ]
        moments = [each for each in cells if each[1] in MOMENTS]
        self.days = _days([(where, cell) for where, _, cell in moments])
        self.untitled = {x for x in self.factors if not unit_in(table.title(x), MINUTES)}
        plain = [
            Plain(where, column, cell, self._number(cell, column, where))
            for where, column, cell in cells
            if column in self.untitled and self._written(cell) is None
        ]
        has_written_clock = any(time_of_day(cell) is not None for _, _, cell in moments)
        self.as_clock = plain_clock(table, [x for x in plain if x.column in MOMENTS])
        unread = [x for x in plain if x.column not in MOMENTS or not self.as_clock]
        _ensure_minutes(table, unread, has_written_clock)
        self.has_clock = has_written_clock or bool(self.as_clock)
        is_titled = any(
            factor != 1 or unit_in(table.title(x), MINUTES) == "min"
            for x, factor in self.factors.items()
        )
        is_written = any(self._written(cell) is not None for _, _, cell in cells)
        self.has_minutes = self.has_clock or is_titled or is_written

    def _number(self, cell: str, column: str, where: str) -> float:
        return self.numbers.read(cell, column.replace("_", " "), where)

    def _written(self, cell: str) -> float | None:
        if (dated := _DATED.fullmatch(cell[:60])) and dated[1] in self.days:
            minutes = clock_minutes(dated[2])
            return None if minutes is None else self.days[dated[1]] * MINUTES_PER_DAY + minutes
        return written_minutes(cell)

    def read(self, row: Row, column: str) -> float:
        """The minutes in a cell that is filled."""
        cell = self.table.cell(row, column)
        if (minutes := self._written(cell)) is not None:
            if column == "service_time" and cell.count(":") == 1 and minutes >= LONGEST_SERVICE:
                cause = f"the service time {cell!r} would be hours and minutes"
                refuse(row.where, f"{cause}: write it with its unit, as in 30min or 8h")
            return minutes
        number = self._number(cell, column, row.where)
        if self.as_clock and column in MOMENTS and column in self.untitled:
            return self.as_clock(number)
        return number * self.factors[column]

    def window(self, opens: float, closes: float, where: str) -> Window:
        """One that opens in the evening and closes in the morning runs past midnight."""
        next_day = closes + MINUTES_PER_DAY
        is_night = closes <= NOON <= opens and next_day - opens <= LONGEST_NIGHT
        if self.has_clock and closes < opens and (is_night or not closes):
            return opens, next_day
        if self.has_clock and closes < opens:
            times = f"closes at {clock_text(closes)}, before it opens at {clock_text(opens)}"
            advice = f"If that is on the next day, write {clock_text(next_day)}"
            if opens < closes + NOON < MINUTES_PER_DAY:
                advice += f", and if in the afternoon, {clock_text(closes + NOON)}"
            refuse(where, f"a window {times}. {advice}")
        return opens, closes


def _days(cells: Sequence[tuple[str, str]]) -> dict[str, int]:
    """Each date that stands before a time, as days after the first."""
    dated = [(where, found) for where, cell in cells if (found := _DATED.fullmatch(cell[:60]))]
    places = {found[1]: where for where, found in dated}
    if len({found[3] for _, found in dated}) > 1:
        raise fault(dated[-1][0], "the times are in several time zones: write them all in one")
    days = {}
    for text, where in places.items():
        try:
            days[text] = datetime.strptime(text.replace("/", "-"), "%Y-%m-%d").toordinal()
        except ValueError as error:
            if len(places) == 1:  # so it cannot matter which number is the month
                return {text: 0}
            raise fault(where, f"write the date {text!r} year first, as in 2031-03-28") from error
    first = min(days.values(), default=0)
    if first <= EXCEL_EVE.toordinal() + LONGEST_PLAN:
        first = min(first, EXCEL_EVE.toordinal())
    return {text: day - first for text, day in days.items()}


def _hours_and_minutes(number: float) -> float:
    hours, minutes = divmod(number, 100)
    return hours * MINUTES_PER_HOUR + minutes


@revised
def plain_clock(table: Table, plain: Sequence[Plain]) -> Callable[[float], float] | None:
    """What turns plain numbers into times of day, if the table shows that they are such."""
    filled = [x for x in plain if x.number]
    if not filled:
        return None
    if all(_NO_COLON.fullmatch(x.text) for x in filled) and any(
        x.text[0] == "0" or bracketed(table.title(x.column)) == "hhmm" for x in filled
    ):
        return _hours_and_minutes
    first, last = min(x.number for x in filled), max(x.number for x in filled)
    are_days = EXCEL_DAYS[0] <= first and last < min(first + LONGEST_PLAN, EXCEL_DAYS[1])
    if are_days and not all(x.number.is_integer() for x in filled):
        return lambda day: round(max(day - int(first), 0) * MINUTES_PER_DAY)
    return None


def _ensure_minutes(table: Table, plain: Sequence[Plain], has_clock: bool) -> None:
    """Where a minute means something, refuse plain numbers that are likelier something else."""
    source = table.source
    has_travel_times = source.findings.has_travel_times or source.given.get("durations")
    if not (has_clock or has_travel_times or source.asked.speed is not None):
        return
    moments = [x for x in plain if x.column in MOMENTS]
    services = [x for x in plain if x.column not in MOMENTS and x.number]
    doubts = [(x, "in a unit that is not known") for x in plain if bracketed(table.title(x.column))]
    if services and max(x.number for x in services) < SHORTEST_SERVICE:
        doubts.append((services[0], "a share of a day, as Excel holds times"))
    if filled := [x for x in moments if x.number]:
        reading = (
            "an hour, beside the clock times"
            if has_clock
            else _other_reading(moments, source.asked.leave)
        )
        doubts += [(filled[0], reading)] * bool(reading)
    for (where, column, text, _), reading in doubts[:1]:
        refuse(
            where,
            f"the {column} {text} may be {reading}. Write times as 08:30, or end the title "
            f"{table.title(column)!r} with its unit: (min), (h), (s) or (hhmm)",
        )


def _other_reading(moments: Sequence[Plain], leave: float | None) -> str:
    numbers = [x.number for x in moments]
    filled = [x for x in moments if x.number]
    if max(numbers) <= 1:
        return "a share of a day, as Excel holds times"
    are_hours = EARLIEST_HOUR <= min(numbers) <= max(numbers) <= 24
    has_passed = leave is not None and max(numbers) < leave  # if they were minutes
    if are_hours and (len({x.column for x in moments}) > 1 or has_passed):
        return "an hour"
    if max(numbers) > 7 * MINUTES_PER_DAY and min(x.number for x in filled) > MINUTES_PER_DAY:
        return "seconds, or the number of a day"
    if all(_NO_COLON.fullmatch(x.text) and x.number >= 100 * EARLIEST_HOUR for x in filled):
        # Round numbers of minutes are seldom round when read as a clock, and horizons open at 0.
        are_round = all(x % 15 == 0 for x in numbers) and any(x % 100 % 15 for x in numbers)
        is_horizon = {x.column for x in moments} > {x.column for x in filled}
        if max(numbers) > MINUTES_PER_DAY or not (are_round or is_horizon):
            return "a clock time with no colon"
    return ""
