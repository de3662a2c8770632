"""Lengths and loads in a table, with a unit in their title or in each cell."""

import re
from collections.abc import Iterable, Mapping

from gpusolve.io.tables.titles import bracketed, unit_in
from gpusolve.io.text import Source
from gpusolve.model.problem.instance import METRES_IN
from gpusolve.support.errors import fault
from gpusolve.support.numbers import Numbers
from gpusolve.support.revisions import refuse, revised
from gpusolve.support.units import METRES, Measure

DECIMALS = 9  # of a number that has changed its unit
_WITH_UNIT = re.compile(r"(.{0,40}\d) ?([a-z][a-z .]{0,20})", re.IGNORECASE)


def without_unit(cell: str) -> str:
    """A cell's number, if a word follows it."""
    found = _WITH_UNIT.fullmatch(cell) if cell[-1:].isalpha() else None
    return found[1] if found else cell


@revised
def converted(number: float, measure: Measure, own: str, wanted: str) -> float:
    """A number in another unit."""
    return round(number * measure.size(own, per=wanted), DECIMALS)


class Amounts:
    """Reads columns that must share a unit: the first title's, or else the smallest in the cells."""

    def __init__(
        self, measure: Measure, numbers: Numbers, titles: Mapping[str, str], cells: Iterable[str]
    ) -> None:
        self.measure = measure
        self.numbers = numbers
        self.titled = {column: unit_in(title, measure) for column, title in titles.items()}
        self.of_titles = next(filter(None, self.titled.values()), "")
        self.unit = self.of_titles or min(
            set(map(self._unit_of, cells)) - {""}, key=measure.size, default=""
        )
        if measure is METRES and self.unit and self.unit not in METRES_IN:
            self.unit = "m"

    def _unit_of(self, cell: str) -> str:
        rest = cell.removeprefix(without_unit(cell))
        return rest and self.measure.symbol(rest)

    def read(self, cell: str, column: str, where: str) -> float:
        """A cell's number, in the shared unit."""
        what = f"{column} coordinate" if column in ("x", "y") else column.replace("_", " ")
        written = self.unit and self._unit_of(cell)
        number = self.numbers.read(without_unit(cell) if written else cell, what, where)
        own = written or self.titled[column] or self.of_titles
        if self.unit and number and not own:
            raise fault(where, f"the {what} {cell!r} has no unit, but others have: give it one")
        return (
            converted(number, self.measure, own, self.unit) if own and own != self.unit else number
        )


def ensure_metres_known(title: str, unit: str, source: Source) -> None:
    """Lengths with no unit count as metres, but not if their title names one that is unknown."""
    needs_metres = source.asked.speed is not None or source.asked.demand_per_km is not None
    if needs_metres and not unit and bracketed(title):
        known = ", ".join(METRES.units)
        refuse(source.name, f"the unit of {title!r} is unknown: end the title with one of {known}")
