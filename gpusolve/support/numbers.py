"""Numbers as spreadsheets write them. One decimal mark holds for a whole table."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gpusolve.support.errors import fault

MARKS = {"point": ".", "comma": ","}
SUM_TOLERANCE = 1e-3  # for a total that was rounded
NOTHING = ("", "-")
_BLANK = (*NOTHING, "na", "n/a", "nan", "null", "none")
_SPACING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(\D|$))")  # noqa: RUF001
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


class Notation(NamedTuple):
    """What a table says of its decimal mark, besides its numbers."""

    separator: str = ""  # none for a workbook
    decimal: str | None = None  # one of MARKS, if the user says


def is_blank(cell: str) -> bool:
    """Whether a cell says nothing."""
    return cell.lower() in _BLANK


def _plain(text: str) -> str:
    """Without spaces between thousands, and with a plain minus."""
    return text if text.isdigit() else _SPACING.sub("", text).replace("−", "-")


def _pattern(mark: str) -> re.Pattern[str]:
    decimal = re.escape(mark)
    group = re.escape("," if mark == "." else ".")
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    return re.compile(rf"[+-]?({whole}({decimal}\d*)?|{decimal}\d+)([eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {mark: _pattern(mark) for mark in ".,"}


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(pattern.fullmatch(_plain(cell)) for pattern in _PATTERNS.values())


def rough_number(cell: str) -> float | None:
    """A cell's number by whichever decimal mark fits, to look at a column that is not read."""
    text = _plain(cell)
    if _PATTERNS["."].fullmatch(text):
        return float(text.replace(",", ""))
    return (
        float(text.replace(".", "").replace(",", ".")) if _PATTERNS[","].fullmatch(text) else None
    )


def is_sum(cell: str, above: Iterable[str]) -> bool:
    """Whether a cell holds the sum of some others."""
    total = sum(rough_number(each) or 0 for each in above)
    return math.isclose(rough_number(cell) or 0, total, rel_tol=SUM_TOLERANCE)


def as_cells(values: Mapping[str, object]) -> dict[str, str]:
    """Values as a table's text. No number is written so that its point could part thousands."""
    texts = {str(name): own for name, own in values.items() if own is not None}
    return {
        name: str(own) + "0" * bool(not isinstance(own, str) and _EITHER.fullmatch(str(own)))
        for name, own in texts.items()
    }


class Numbers:
    """Reads the numbers of one table."""

    def __init__(
        self, cells: Iterable[tuple[str, str]], separator: str, decimal: str | None
    ) -> None:
        """`cells` are the places and texts of all the table's numbers."""
        self._typed = not separator
        self.mark = self._infer(cells, separator, decimal)

    def _infer(self, cells: Iterable[tuple[str, str]], separator: str, decimal: str | None) -> str:
        """The mark that the numbers show. One such as 1,234 could have either: `decimal` says which."""
        sure: dict[str, tuple[str, str]] = {}
        unsure: dict[str, tuple[str, str]] = {}
        for where, cell in cells:
            text = _plain(cell)
            if text.isdigit() or self._is_typed(text):
                continue
            fitting = [mark for mark in ".," if _PATTERNS[mark].fullmatch(text)]
            if either := _EITHER.fullmatch(text):
                unsure.setdefault(either[1], (where, cell))
            elif len(fitting) == 1:
                sure.setdefault(fitting[0], (where, cell))
        if decimal and len(sure) != 1:
            return MARKS[decimal]
        if len(sure) == 2:
            (_, first), (where, second) = sure.values()
            raise fault(where, f"{second!r} and the earlier {first!r} have different decimal marks")
        if sure:
            return next(iter(sure))
        # A semicolon is the separator of the countries with a decimal comma.
        usual = "," if separator == ";" else "."
        for where, cell in (found for mark, found in unsure.items() if mark != usual):
            raise fault(
                where,
                f"{cell!r} could hold a decimal mark or a thousands separator: "
                "give --decimal point or --decimal comma",
            )
        return usual

    def _is_typed(self, text: str) -> bool:
        """Whether a workbook held a number here, and not text."""
        return self._typed and bool(re.fullmatch(r"-?\d\.\d{15}e[+-]\d+", text))

    def read(self, cell: str, what: str, where: str) -> float:
        """A cell's number. `what` and `where` word the message if it is none."""
        text = _plain(cell)
        if self._is_typed(text):
            return float(text)
        if not _PATTERNS[self.mark].fullmatch(text):
            raise fault(
                where,
                f"the {what} must be a number, not {cell!r}" if cell else f"the {what} is missing",
            )
        return float(text.replace("," if self.mark == "." else ".", "").replace(",", "."))
