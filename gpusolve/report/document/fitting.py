"""Fits a table to the width of a printed page: long entries wrap, and many columns are split."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gpusolve.report.document.content import Cell, Table

# Widths are in digits of the tables' type.
LINE = 112
GAP = 2  # between two columns
MARK = 2.8
CAPITAL = 1.5
WIDE = 2  # a character of an East Asian script
NARROW = " .,:;()[]/!|'ijlft"
UNBROKEN = 16  # a word up to this long is never broken
MOST_CELLS = 10_000  # that are printed of a table, which is some forty pages

Spelling = Callable[[str], str]  # what is printed for a text


class Part(NamedTuple):
    """Some columns of a table, of which the first is always one."""

    table: Table
    shares: list[float | None]  # of the line, for each column that wraps


class _Needs(NamedTuple):
    least: float
    most: float  # with no wrapping


def parts_of(table: Table, spelled: Spelling = str) -> list[Part]:
    """As few as will fit, with about as many columns in each."""
    table = _shortened(table)
    needs = [_needs(table, column, spelled) for column in range(len(table.titles))]
    others = list(range(1, len(needs)))
    groups = [[0]]
    for count in range(1, len(others) + 1):
        size = math.ceil(len(others) / count)
        groups = [[0, *others[first : first + size]] for first in range(0, len(others), size)]
        if all(sum(needs[k].least + GAP for k in group) <= LINE for group in groups):
            break
    return [
        Part(_columns(table, group, is_first=not place), _shares([needs[k] for k in group]))
        for place, group in enumerate(groups)
    ]


def _shortened(table: Table) -> Table:
    most = MOST_CELLS // len(table.titles)
    if len(table.rows) <= most:
        return table
    note = f"{table.note} The first {most:,} of {len(table.rows):,} rows are printed; the HTML page has all."
    return Table(
        table.heading,
        table.titles,
        table.rows[:most],
        note=note,
        totals=table.totals,
        left=table.left,
    )


def _width(text: str) -> float:
    def of(character: str) -> float:
        if character.isupper() or character in "mw±@%&#+=<>":
            return CAPITAL
        if unicodedata.east_asian_width(character) in "WF":
            return WIDE
        return 2 / 3 if character in NARROW else 1

    return sum(map(of, text))


def _needs(table: Table, column: int, spelled: Spelling) -> _Needs:
    """A title may wrap, and so may a long entry among words. A number may not, but its deviation
    may go below it."""

    def of_cell(cell: Cell, text: str) -> float:
        boldness = 1.15 if cell.is_bold else 1
        return boldness * _width(spelled(text)) + MARK * (cell.mark is not None)

    cells = [row[column] for row in table.rows + table.totals]
    entries = max(of_cell(cell, cell.text) for cell in cells)
    numbers = max(of_cell(x, line) for x in cells for line in re.split(" (?=±)", x.text))
    title = spelled(table.titles[column])
    longest_word = max(map(_width, title.split()), default=0)
    least = min(entries, UNBROKEN) if column in table.left else numbers
    return _Needs(max(least, min(longest_word, UNBROKEN)), max(entries, _width(title)))


def _shares(needs: Sequence[_Needs]) -> list[float | None]:
    """The widest columns give way first."""
    widths = [each.most for each in needs]
    for limit in range(LINE, 0, -1):
        widths = [max(each.least, min(each.most, limit)) for each in needs]
        if sum(widths) + GAP * len(needs) <= LINE:
            break
    both = zip(widths, needs, strict=True)
    return [round(width / LINE, 3) if width < each.most else None for width, each in both]


def _columns(table: Table, columns: list[int], is_first: bool) -> Table:
    return Table(
        table.heading if is_first else f"{table.heading}: further columns",
        [table.titles[k] for k in columns],
        [[row[k] for k in columns] for row in table.rows],
        note=table.note if is_first else "",
        totals=[[row[k] for k in columns] for row in table.totals],
        left=[place for place, k in enumerate(columns) if k in table.left],
    )
