"""Which builds of the kernels a problem gets. kernels/dimensions/models.hpp has their models."""

from functools import reduce
from operator import or_
from typing import NamedTuple

from gpusolve.backends import variants
from gpusolve.backends.variants import NO_TRAITS, Trait
from gpusolve.model.objectives.dimensions import DIMENSIONS
from gpusolve.model.objectives.dimensions.duration import may_wait
from gpusolve.model.objectives.dimensions.own import SLOTS
from gpusolve.model.objectives.limits import LIMIT_SLOTS, WRITTEN
from gpusolve.model.objectives.measures import MEASURE_SLOTS
from gpusolve.model.problem.problem import Problem

TIMED = {"windows", "duration"}  # the dimensions of the model `timed`
ENUMS = ("Quantity", "DimensionId")  # in which a user's C++ finds its own name


class Models(NamedTuple):
    """The endings of the kernels' names."""

    tabled: str  # of a search that has a table of distances: the problem's, or a part's own
    search: str  # of a search on the problem's own distances
    others: str  # of the other kernels that read routes

    @staticmethod
    def of(problem: Problem, is_plain: bool, has_table: bool, is_planar: bool) -> "Models":
        """The smallest that serve. A plain problem has one kind, and distances that fit 32 bits."""
        tabled = others = "plain" if is_plain else "mixed"
        if has_table and not problem.dimensions:
            return Models(tabled, tabled, others)
        ending = ending_for(problem)
        if problem.dimensions:
            others = "general" + ending
            tabled = "timed" + ending if problem.dimensions <= TIMED else others
        if has_table:
            return Models(tabled, tabled, others)
        untabled = "untabled" + ending
        return Models(tabled, "planar" if is_plain and is_planar else untabled, untabled)


def ending_for(problem: Problem) -> str:
    """Of the names of the general kernels, as they are compiled for this problem alone."""
    return variants.ending(problem.dimensions, traits_of(problem), _preamble(problem))


def traits_of(problem: Problem) -> Trait:
    """The tables' flags for speeds, releases and waiting are set from these too."""
    is_timed = "windows" in problem.dimensions
    has_trips = "trips" in problem.dimensions
    holds = {
        Trait.KINDS: len(problem.depot_pairs) > 1,
        Trait.TIPS: bool(problem.tips),
        Trait.CARGOES: has_trips and problem.tasks.have("pickup", "other_demands"),
        Trait.SPEEDS: not is_steady(problem),
        Trait.RELEASES: is_timed and problem.tasks.have("release"),
        Trait.WAITING: is_timed and may_wait(problem),
    }
    return reduce(or_, (trait for trait in holds if holds[trait]), NO_TRAITS)


def is_steady(problem: Problem) -> bool:
    """Whether all vehicles keep one and the same speed."""
    return problem.network.speeds is None and len({each.speed for each in problem.fleet}) == 1


def _preamble(problem: Problem) -> str:
    """Puts the user's dimensions in their slots. Messages count their lines from 1."""
    own = problem.own
    if not own.dimensions:
        return ""
    places = {name: place for place, name in enumerate(own.columns)}
    read = dict.fromkeys(name for each in own.dimensions for name in each.columns)
    columns = "".join(f"static constexpr i32 {name.upper()} = {places[name]}; " for name in read)
    lines = ['#include "dimensions/own.hpp"']
    for name, slot, dimension in own.by_name.values():
        if dimension:
            number = SLOTS.index(slot)
            lines += [
                f"namespace users_{slot} {{",
                f"struct Column {{ {columns}}};",
                *(
                    f"struct {x} : ::{x} {{ enum : i32 {{ {name.upper()} = {slot.upper()} }}; }};"
                    for x in ENUMS
                ),
                f'#line 1 "{name}"',
                dimension.source,
                '#line 1 "gpusolve"',
                "}",
                f"template <> struct InSlot<{number}> {{ using Type = users_{slot}::{dimension.struct}; }};",
            ]
    return "\n".join(lines)


def eager_dimensions(problem: Problem) -> set[str]:
    """Those that every step heeds. The others wait for a weight, or until a step passes a limit."""
    return _with_needs(problem, {x for x in problem.dimensions if DIMENSIONS[x].is_eager(problem)})


def weighed_dimensions(problem: Problem) -> list[set[str]]:
    """For each measure, those that a chain with a weight on it heeds."""
    owners = {each.name: problem.dimensions_with(each.reads) for each in problem.measures}
    owners |= {slot: {"formulas"} for slot in problem.formulas}
    return [_with_needs(problem, owners.get(slot, set())) for slot in MEASURE_SLOTS]


def activated_dimensions(problem: Problem) -> list[set[str]]:
    """For each limit, those that passing it makes active."""
    owners = {each.name: name for name in problem.dimensions for each in DIMENSIONS[name].limits}
    if problem.formulas:
        owners[WRITTEN] = "formulas"
    return [_with_needs(problem, {owners[x]}) if x in owners else set() for x in LIMIT_SLOTS]


def _with_needs(problem: Problem, names: set[str]) -> set[str]:
    needed = {other for name in names for other in DIMENSIONS[name].needs(problem)}
    return names if needed <= names else _with_needs(problem, names | needed)
