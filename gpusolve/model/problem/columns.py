"""The user's own numeric columns, in whole numbers: at each task, and on each street."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from gpusolve.model.network.network import Network
from gpusolve.model.problem.fleet import MAX_CAPACITIES
from gpusolve.model.problem.tasks import Task
from gpusolve.support.errors import fault
from gpusolve.support.numbers import Notation, Numbers, is_blank, is_number
from gpusolve.support.scaling import decimals, scale

LARGEST_SUM = 2**50  # of a column, at its scale
USUAL_DECIMALS = 6  # a column of small numbers keeps so many digits of its largest
LENGTH = "length"
_UNIT = re.compile(r"[(\[].*[)\]]\s*$")


def _further_demand(place: int) -> Callable[[Task], float]:
    return lambda task: task.demands[place]


# The columns that readers give a meaning, and how each is had from a task.
FIELDS: dict[str, Callable[[Task], float | None]] = {
    **{x: attrgetter(x) for x in ("demand", "pickup", "prize", "priority", "urgency")},
    **{x: attrgetter(x) for x in ("release", "frequency", "demand_sd")},
    **{f"demand_{k + 1}": _further_demand(k) for k in range(1, MAX_CAPACITIES)},
    "service_time": attrgetter("service"),
    "window_open": lambda task: task.window and task.window[0],
    "window_close": lambda task: task.window and task.window[1],
}


class Column(NamedTuple):
    """A column, of which a street's share counts where it is served, or wherever it is driven."""

    decimals: int
    at_tasks: list[int]  # from the rows of stops
    on_arcs: dict[int, int]
    is_driven: bool

    def served(self, place: int, arc: int | None) -> int:
        """For the task at a place, which is served along an arc unless it is a stop."""
        return self.at_tasks[place] + (0 if arc is None else self.on_arcs.get(arc, 0))

    @property
    def size(self) -> float:
        """In the user's units, the sum of all its magnitudes."""
        return sum(map(abs, [*self.at_tasks, *self.on_arcs.values()])) / 10.0**self.decimals

    @property
    def may_fall(self) -> bool:
        """Whether one more task may lessen a route's sum."""
        return self.is_driven or min([0, *self.at_tasks, *self.on_arcs.values()]) < 0


def names_of(title: str) -> tuple[str, str]:
    """What an expression may call a column: `Fire risk (kg)` is `fire_risk_kg` or `fire_risk`."""
    return _as_a_name(title), _as_a_name(_UNIT.sub("", title))


def _as_a_name(text: str) -> str:
    """Python's parser reads CO₂ as CO2, and takes no name that begins with a digit."""
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", text).lower()).strip("_")
    return f"_{name}" if name[:1].isdigit() else name


class Cells:
    """All the cells of an instance that no reader gave a meaning."""

    def __init__(self, tasks: Sequence[Task], network: Network, notation: Notation) -> None:
        self.tasks = tasks
        self.network = network
        self.notation = notation
        self._titles = {title for row in self._rows() for title in row}

    def titles(self, name: str) -> list[str]:
        """Those that a name stands for. A spare `demand (m3)` does not hide the demand."""
        if exact := [title for title in self._titles if names_of(title)[0] == name]:
            return exact
        bare = [title for title in self._titles if names_of(title)[1] == name]
        return bare if bare and not self._is_given(name) else []

    def has(self, name: str) -> bool:
        """Whether an expression may use the name."""
        return bool(self.titles(name)) or name in FIELDS or self.is_on_streets(name)

    def is_on_streets(self, name: str) -> bool:
        """Whether streets have such a column, and not only tasks."""
        titles = set(self.titles(name))
        links = self.network.links
        if not titles:
            return bool(links) and name in (LENGTH, "priority")
        return any(not titles.isdisjoint(link.attributes or ()) for link in links)

    def numeric_names(self) -> list[str]:
        """Those of the columns that hold some number, for a message."""
        titles = {title for row in self._rows() for title, cell in row.items() if is_number(cell)}
        names = list(map(names_of, titles))
        return sorted({bare if len(self.titles(bare)) == 1 else whole for whole, bare in names})

    def column(self, name: str, is_driven: bool) -> Column:
        """An empty cell counts as 0."""
        network = self.network
        served = {way.arc for task in self.tasks for way in task.ways}
        arcs = [arc for arc in network.arcs if is_driven or arc.number in served]
        tasks = [] if is_driven else self.tasks
        if titles := self.titles(name):
            at_tasks, on_links = self._numbers(name, titles, tasks, {x.number // 2 for x in arcs})
            on_arcs = {arc.number: on_links[arc.number // 2] for arc in arcs}
        else:
            field = FIELDS.get(name, lambda _: 0)
            at_tasks = [field(task) or 0 for task in tasks]
            on_arcs = {arc.number: self._of_a_street(arc.number, arc.cost, name) for arc in arcs}
        values = [*at_tasks, *on_arcs.values()]
        if is_driven and min(values, default=0) < 0:
            raise fault("", f"driven({name}) needs numbers from 0, but one is {min(values):.15g}")
        places = _fitting_decimals(name, values, len(self.tasks) if is_driven else 1)
        return Column(
            places,
            [scale(value, places) for value in at_tasks] or [0] * len(self.tasks),
            {arc: scale(value, places) for arc, value in on_arcs.items()},
            is_driven,
        )

    def _is_given(self, name: str) -> bool:
        """Whether a reader has set such a field of some task."""
        field = FIELDS.get(name)
        return field is not None and any(field(task) != field(Task(())) for task in self.tasks)

    def _rows(self) -> Iterator[Mapping[str, str]]:
        yield from (row for task in self.tasks for row in task.attributes)
        yield from (link.attributes for link in self.network.links if link.attributes)

    def _of_a_street(self, arc: int, cost: float, name: str) -> float:
        priority = self.network.links[arc // 2].priority or 0
        return {LENGTH: cost, "priority": priority}.get(name, 0)

    def _numbers(
        self, name: str, titles: Sequence[str], tasks: Sequence[Task], links: Iterable[int]
    ) -> tuple[list[float], dict[int, float]]:
        """The column's number for each task, and for each link."""

        def cells(where: str, rows: Iterable[Mapping[str, str]]) -> list[tuple[str, str]]:
            found = [[row[title] for title in titles if title in row] for row in rows]
            if any(own[1:] for own in found):
                rivals = " and ".join(map(repr, sorted(titles)))
                raise fault(where, f"{name} could be the columns {rivals}: rename one")
            return [(where, own[0]) for own in found if own and not is_blank(own[0])]

        def total(own: list[tuple[str, str]]) -> float:
            return math.fsum(numbers.read(cell, name, where) for where, cell in own)

        streets = self.network.links
        at_tasks = [cells(task.where, task.attributes) for task in tasks]
        on_links = {k: cells(self._street(k), [streets[k].attributes or {}]) for k in sorted(links)}
        every_cell = (cell for own in (*at_tasks, *on_links.values()) for cell in own)
        numbers = Numbers(every_cell, *self.notation)
        shared = {k: total(own) * streets[k].share for k, own in on_links.items()}
        return list(map(total, at_tasks)), shared

    def _street(self, number: int) -> str:
        link = self.network.links[number]
        return f"the street from {self.network.ids[link.tail]} to {self.network.ids[link.head]}"


def _fitting_decimals(name: str, values: Sequence[float], repeats: int) -> int:
    """As many as its numbers have, up to a bound, while their sum fits so many times."""
    sizes = [abs(value) for value in values]
    largest = sum(sizes) * repeats
    if not largest < LARGEST_SUM:
        raise fault("", f"the numbers in the column {name} are too large to add up exactly")
    leading_zeros = max(-math.floor(math.log10(max(sizes))) - 1, 0) if largest else 0
    places = min(decimals(sizes), USUAL_DECIMALS + leading_zeros)
    while largest * 10**places >= LARGEST_SUM:
        places -= 1
    return places
