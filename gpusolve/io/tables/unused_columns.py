"""The columns that a reader did not take. They may be anything, except work that is left undone."""

import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import permutations

from gpusolve.io.tables.clock import time_of_day
from gpusolve.io.tables.lookalikes import Column, durations, lookalikes, numbers
from gpusolve.io.tables.notes import is_for_the_driver, titled_for_the_driver
from gpusolve.io.tables.tables import Table
from gpusolve.model.problem.building.tagged_streets import is_tag
from gpusolve.support.numbers import is_number, rough_number
from gpusolve.support.revisions import refuse
from gpusolve.support.times import clock_minutes

MOST_LISTED = 20
MOST_COMPARED = 200  # unused columns
ROWS_SAMPLED = 1000
IN_ORDER = 0.75  # the share of a window's rows, as some may run past midnight

_OF_A_WINDOW = r"(tw|(time)?window|time|deliver[y]?|slot)"
_OPENING = re.compile(
    rf"(earliest|ready|open(s|ing)?|notbefore)({_OF_A_WINDOW}|at|from|start|arrival|hour)?\d?"
    rf"|{_OF_A_WINDOW}+\d?(start|begin|from|open|min|early|earliest)\d?|(start|begin|from)(time|tw)"
)
_CLOSING = re.compile(
    rf"(latest|due|clos(e|es|ing)|notafter|deadline)({_OF_A_WINDOW}|at|by|start|arrival|hour)?\d?"
    rf"|{_OF_A_WINDOW}+\d?(end|to|until|close|max|late|latest|by|before)\d?|(end|to)(time|tw)"
    r"|open(to|until)"
)
_SPAN = re.compile(r"(.{1,12}?) ?(?:-|–|to) ?(.{1,12})")


def _is_clock(cell: str) -> bool:
    return clock_minutes(cell) is not None


def _is_span(cell: str) -> bool:
    found = _SPAN.fullmatch(cell)
    return bool(found and _is_clock(found[1]) and _is_clock(found[2]))


def column_note(table: Table, what: str) -> str:
    """One line on how a table was read."""
    used = [
        column if table.titles[k] == column else f"{column} = {table.titles[k]!r}"
        for column, k in table.columns.items()
    ]
    others = [table.titles[k] for k in table.unused]
    tags = [
        x for x in others if "oneway" in table.wanted.names and is_tag(x) and not table.ignores(x)
    ]
    used += [f"the tag {title!r}" for title in tags[:MOST_LISTED]]
    of_stops = table.unused if "x" in table.wanted.names else ()
    shown = [
        table.titles[k] for k in of_stops if is_for_the_driver(titled_for_the_driver(table, k))
    ]
    unused = [repr(title) for title in others if title not in tags and title not in shown]
    note = f"{table.name} was read as {what}: {', '.join(used)}"
    if shown:
        note += f"; the sheets show {', '.join(map(repr, shown[:MOST_LISTED]))}"
    if unused:
        note += f"; not used: {', '.join(unused[:MOST_LISTED])}"
    note += ", …" * (len(unused) > MOST_LISTED)
    first_cells = (row.cells[k] for row in table.rows[:ROWS_SAMPLED] for k in table.unused)
    if unused and any(map(is_number, first_cells)):
        note += " (but for those that an expression names)"
    return note


def ensure_no_work_is_left(table: Table) -> None:
    """Refuse an unused column whose title and cells show that a plan would have to heed it."""
    rows = table.rows[:: len(table.rows) // ROWS_SAMPLED + 1]

    def column(k: int) -> Column:
        return Column(table.titles[k], [row.cells[k] for row in rows])

    unused = [column(k) for k in table.unused[:MOST_COMPARED] if not table.ignores(table.titles[k])]
    table.source.findings.spare += [x.title for x in unused if numbers(x)]
    taken = [
        column(table.columns[x]) for x in ("window_open", "window_close") if x in table.columns
    ]
    for title, cause in (*_windows(unused, taken), *lookalikes(unused, table)):
        ignoring = f"Otherwise give --ignore-column {shlex.quote(title)}"
        refuse(table.name, f"{cause}. {ignoring}")


def _windows(unused: Sequence[Column], taken: Sequence[Column]) -> Iterator[tuple[str, str]]:
    """The title and the complaint for each column that holds a window or one end of it."""
    has_window = len(taken) == 2
    timed = [x for x in unused if x.holds(lambda cell: _moment(cell) is not None)]
    for opens, closes in permutations(timed if has_window else [*timed, *taken], 2):
        is_titled = _OPENING.fullmatch(opens.key) and _CLOSING.fullmatch(closes.key)
        are_clocks = not has_window and opens.holds_clock_times and closes.holds_clock_times
        if (is_titled or are_clocks) and _are_in_order(opens, closes):
            both = f"the columns {opens.title!r} and {closes.title!r} look like a time window"
            further = "_2" * has_window
            flags = opens.naming(f"window_open{further}"), closes.naming(f"window_close{further}")
            advice = f"If so, give {' '.join(flags)}"
            yield (closes if opens in taken else opens).title, f"{both}. {advice}"
    for own in () if has_window else unused:
        if own.holds(_is_span):
            advice = "If so, split it into the columns window_open and window_close"
            yield own.title, f"the column {own.title!r} looks like a time window. {advice}"
        for column, pattern in ("window_open", _OPENING), ("window_close", _CLOSING):
            is_misspelt = own.resembles(column) and durations(own)
            if is_misspelt or (pattern.fullmatch(own.key) and own.holds_clock_times):
                yield own.title, own.may_be(column)


def _moment(cell: str) -> float | None:
    minutes = time_of_day(cell)
    return rough_number(cell) if minutes is None else minutes


def _are_in_order(opens: Column, closes: Column) -> bool:
    pairs = zip(map(_moment, opens.cells), map(_moment, closes.cells), strict=True)
    filled = [(a, b) for a, b in pairs if a is not None and b is not None]
    if _OPENING.fullmatch(opens.key) and opens.holds(lambda cell: time_of_day(cell) is not None):
        return bool(filled)
    return bool(filled) and sum(a < b for a, b in filled) >= IN_ORDER * len(filled)
