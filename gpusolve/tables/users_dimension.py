"""A dimension that a user writes in C++, and its test against a Python function."""

import math
import random
import re
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import cast

import numpy as np

from gpusolve.backends.cpu import Cpu
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.evaluation.ways import Itinerary
from gpusolve.model.objectives.dimensions.own import SLOTS
from gpusolve.model.objectives.quantities import READABLE
from gpusolve.model.problem.problem import Problem
from gpusolve.support.errors import InputError
from gpusolve.tables.models import ending_for
from gpusolve.tables.tables import Tables

_STRUCT = re.compile(r"\bstruct\s+(\w+)\s*(?:final\s*)?:\s*(?:public\s+)?(?:Segments|Sums)\s*<")
_COLUMN = re.compile(r"\bColumn::([A-Z_][A-Z0-9_]*)\b")
_SPARE_LINES = re.compile(
    r'^[ \t]*#\s*(pragma once|include "dimensions/(sums|segments)\.hpp")', re.M
)
_COMMENT = re.compile(r"//.*|/\*(?s:.*?)\*/")
LONGEST_TESTED = 8  # tasks on a route
FLAWS = (  # as in kernels/host/probe.hpp
    "",
    "overflows. Its numbers are whole, with up to six decimals each: round the lengths or the columns",
    "gets a term below zero, which it may not",
)


class Dimension:
    """A route quantity of your own, written in C++ as the built-in ones are.

    Give it to a problem in `dimensions`, and name it in an expression, as in `sum(waiting)`.

    Args:
        name: What expressions call it. In the source, that is `Quantity::NAME` and `DimensionId::NAME`.
        source: One struct that derives from `Sums` or `Segments`.
        unit: What its whole numbers count: `1`, `length`, `load`, a column that it reads, or a
            product such as `length*risk`. It is needed only where those have decimals.
    """

    def __init__(self, name: str, source: str, unit: str | None = None) -> None:
        if not isinstance(name, str) or not re.fullmatch("[a-z][a-z0-9_]*", name):
            raise InputError(f"a dimension's name has small letters, digits and _, unlike {name!r}")
        if name in (*READABLE, *SLOTS):
            raise InputError(f"{name} is a built-in quantity: give your dimension another name")
        code = _COMMENT.sub(" ", source) if isinstance(source, str) else ""
        structs = _STRUCT.findall(code)
        if len(structs) != 1:
            cause = "its source must be text, with one struct that derives from Sums or Segments"
            raise InputError(f"the dimension {name}: {cause}")
        _ensure_complete(name, structs[0], code)
        self.name = name
        self.source = _SPARE_LINES.sub("", source)
        self.unit = unit
        self.struct: str = structs[0]
        self.columns = [title.lower() for title in dict.fromkeys(_COLUMN.findall(code))]

    def test(
        self, problem: Problem, function: Callable[[SimpleNamespace], float], routes: int = 200
    ) -> None:
        """Hold the C++ against a Python function, on random routes of a problem.

        It compares each route's quantity, and what the search is told that each stop adds.

        Args:
            problem: Any with the columns that it reads.
            function: The quantity of a route, in your units. It is given an object with `drives`,
                the length of the drive to each task and of that home, and with a list for the
                tasks' `lengths`, their `demands`, and each column that the source reads.
            routes: How many to try.

        Raises:
            AssertionError: With the shortest route on which the two differ.
            InputError: If the C++ overflows, or gives a term below zero.
        """
        objectives = [f"sum({self.name})"]
        problem = problem.with_options(objectives=objectives, limits=None, dimensions=[self])
        evaluator = Evaluator(problem)
        worth = problem.units.worth(self.name)

        def expected(route: PlannedRoute) -> float:
            return function(self._shown(evaluator.itinerary(route)))

        def ensure_equal(what: str, whole: int, wanted: float, route: PlannedRoute) -> None:
            if abs(whole * worth - wanted) > worth / 2 + 1e-9 * abs(wanted):
                shown = self._shown(evaluator.itinerary(route))
                sides = f"{whole * worth:.15g} in C++, but {wanted:.15g} in Python"
                hint = ". Is its `unit` right?" * _differ_by_tens(whole * worth, wanted)
                raise AssertionError(f"{self.name}: {what} {sides}, for {vars(shown)}{hint}")

        for route in _random_routes(problem, routes):
            total, *prices = self._probed(evaluator.itinerary(route), prices=True)
            ensure_equal("the route has", total, expected(route), route)
            for k, price in enumerate(prices if len(prices) > 1 else []):
                without = route._replace(ways=[*route.ways[:k], *route.ways[k + 1 :]])
                what = f"from its head and tail, the route's stop {k} adds"
                ensure_equal(what, price, expected(route) - expected(without), route)

    def measure(self, route: Itinerary) -> int:
        """Its whole quantity for a route, by the compiled code. The checker calls this."""
        return self._probed(route, prices=False)[0]

    def _probed(self, route: Itinerary, prices: bool) -> list[int]:
        problem = route.problem
        if "probe" not in problem.cache:
            problem.cache["probe"] = Tables(problem, Cpu(1)), "probe" + ending_for(problem)
        tables, kernel = cast(tuple[Tables, str], problem.cache["probe"])
        skipping = map(problem.paths.length, route.sources, route.targets[1:]) if prices else ()
        found = np.zeros(2 + len(route.ways), np.int64)
        Cpu(1).launch(
            kernel,
            1,
            tables=tables.packed,
            slot=SLOTS.index(problem.own.by_name[self.name].slot),
            kind=problem.units.kinds.index(route.kind),
            count=len(route.ways),
            ways=np.array([way.number for way in route.ways], np.int32),
            lengths=np.array([*route.drive_lengths, *skipping], np.int64),
            found=found,
            prices=prices,
        )
        flaw, *amounts = found.tolist()
        if flaw:
            shown = str(vars(self._shown(route)))[:400]
            raise InputError(f"the dimension {self.name} {FLAWS[flaw]}. The route has {shown}")
        return amounts

    def _shown(self, route: Itinerary) -> SimpleNamespace:
        problem = route.problem
        length = 10**problem.units.length
        lists = {
            "drives": [each / length for each in route.drive_lengths],
            "lengths": [way.cost / length for way in route.ways],
            "demands": [problem.tasks[way.place].demand for way in route.ways],
        }
        for name in self.columns:
            column = problem.own.columns[name]
            whole = (column.served(way.place, way.arc) for way in route.ways)
            lists[name] = [each / 10**column.decimals for each in whole]
        return SimpleNamespace(**lists)

    def __repr__(self) -> str:
        return f"<Dimension {self.name}>"


def _ensure_complete(name: str, struct: str, code: str) -> None:
    """The compiler would tell of these in pages of our own templates."""
    needed = {
        rf"Quantity::{name.upper()}\b": f"Quantity::{name.upper()} in its base",
        rf"DimensionId::{name.upper()}\b": f"static constexpr i32 ID = DimensionId::{name.upper()};",
        rf"\b{struct}\s*\(": f"a constructor, such as INLINED {struct}(const Tables&, i32) {{}}",
    }
    for pattern, words in needed.items():
        if not re.search(pattern, code):
            raise InputError(f"the dimension {name}: its struct needs {words}")


def _differ_by_tens(ours: float, theirs: float) -> bool:
    powers = math.log10(abs(ours / theirs)) if ours and theirs else 0
    return round(powers) != 0 and math.isclose(powers, round(powers), abs_tol=1e-4)


def _random_routes(problem: Problem, count: int) -> Iterator[PlannedRoute]:
    """The short ones come first."""
    dice = random.Random(0)
    tasks = len(problem.tasks)
    for number in range(count):
        places = dice.sample(range(tasks), min(1 + number * LONGEST_TESTED // count, tasks))
        modes = (dice.randrange(len(problem.modes[place])) for place in places)
        ways = [problem.numbering.number(*each, False) for each in zip(places, modes, strict=True)]
        yield PlannedRoute(dice.randrange(len(problem.depot_pairs)), ways)
