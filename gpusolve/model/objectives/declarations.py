"""The forms in which quantities, limits and measures are declared."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from gpusolve.model.objectives.formulas import Formula, names_in, parse_formula


class Unit(Enum):
    """What a number counts. All numbers of one unit keep the same number of decimals."""

    LENGTH = auto()
    COST = auto()
    LOAD = auto()
    TIME = auto()
    COUNT = auto()
    PRIORITY = auto()
    LATENCY = auto()
    SHARE = auto()
    AREA = auto()
    DISTANCE = auto()


class Quantity(NamedTuple):
    """A whole number that belongs to one route."""

    name: str
    unit: Unit
    meaning: str
    readable: bool = False  # whether users' expressions may name it


class Limit(NamedTuple):
    """A route's quantity must be at most its vehicle's bound, or zero if there is no `bound`."""

    name: str
    of: Quantity
    words: str  # how a message names it
    bound: str | None = None  # the field of VehicleType
    meaning: str = ""  # of the bound
    metavar: str | None = None  # if given, the bound is an option too, and this stands for it
    # What `check` says of a route. It is empty where `check` has its own words.
    complaint: str = "has {amount}, over the limit {bound}"
    several: str | None = None  # if the option may be a list, the help for that

    @property
    def quantity(self) -> str:
        """The name of its quantity."""
        return self.of.name

    @property
    def unit(self) -> Unit:
        """The unit of the quantity and of the bound."""
        return self.of.unit


class Sizes(NamedTuple):
    """Rough upper figures for a usual solution, in the user's units."""

    cost: float
    routes: int
    target: float
    urgency: float  # of all tasks together


@dataclass(frozen=True)
class Measure:
    """An aggregate, over the routes that serve a task, of a term that is never negative."""

    name: str
    text: str  # the formula; see formulas.py
    meaning: str
    # Whether a longer route can never make it better. The exact solver prunes more if so.
    monotone: bool = False
    # How large it gets. Costs lose decimals until the objectives' sizes fit in 64 bits.
    size: Callable[[Sizes], float] = lambda sizes: sizes.cost

    @cached_property
    def formula(self) -> Formula:
        """The parsed text."""
        return parse_formula(self.text)

    @cached_property
    def reads(self) -> set[str]:
        """The names in the formula."""
        return names_in(self.formula.term)

    @property
    def is_sum(self) -> bool:
        """Whether each route adds a term of its own. Otherwise it depends on the extreme routes."""
        return self.formula.aggregate == "sum"
