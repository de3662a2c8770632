"""From chromosomes to plans and values, and back."""

from typing import NamedTuple, cast

import numpy as np

from gpusolve.backends.arrays import Arrays, DeviceArray, PerRun, most
from gpusolve.model.objectives.functions import Routes, whole_values
from gpusolve.model.objectives.limits import BOUNDS, FLEET, LIMIT_SLOTS
from gpusolve.model.objectives.quantities import SHOWN
from gpusolve.model.problem.problem import Problem
from gpusolve.population import rebuilding
from gpusolve.population.batch import Batch
from gpusolve.population.picking import gathered
from gpusolve.support.arrays import HostArray, Indices
from gpusolve.support.errors import InputError, unknown
from gpusolve.support.scaling import UNLIMITED

DECODERS = ("auto", "greedy", "optimal", "delimiters", "types", "first-fit", "insertion")

MALFORMED = len(LIMIT_SLOTS) + 1  # a bit of `broken`, as in kernels/route/objectives.hpp
NEIGHBOURHOODS = 5  # as in kernels/operators/neighbourhood.hpp
MOVES_PER_LAUNCH = 1 << 18  # that a warp of a GPU judges, so that launches stay short
FEWEST_ROWS = 8  # of moves, that are worth loading a plan for


class Encoding(NamedTuple):
    """What a chromosome holds besides its tasks, and how it is cut into routes."""

    delimiters: PerRun = 0  # genes that end a route
    optimal: bool = False  # whether the cuts are the cheapest, and not the greedy ones
    typed: bool = False  # whether each task has a gene for its vehicle type
    first_fit: bool = (
        False  # whether a route goes on to take later tasks, past one that does not fit
    )
    inserts: bool = False  # whether each task in turn goes where it costs least

    @property
    def is_greedy(self) -> bool:
        """Whether a chromosome holds only tasks, and a route ends only when it is full."""
        return not (most(self.delimiters) or any(self[1:]))

    def lengths(self, batch: Batch) -> dict[str, PerRun]:
        """Of the rows of a population's arrays that may differ between runs."""
        genes = batch.tasks + self.delimiters
        return {
            "plans": batch.tasks,
            "types": batch.tasks,
            "chromosomes": genes,
            "keys": genes,
            "plan_genes": genes,
        }


def _routes_wanted(problem: Problem) -> int:
    """The fleet, or for an unlimited one half as many routes again as the demand needs."""
    if problem.vehicles is not None:
        return problem.max_routes
    capacity = max(each.capacity or 0 for each in problem.fleet)
    needed = sum(task.demand for task in problem.tasks) / capacity if capacity else 0
    return min(int(1.5 * needed) + 2, problem.max_routes)


def decoder_refusal(problem: Problem, decoder: str) -> str | None:
    """Why a decoder cannot make the problem's plans."""
    for feature in problem.round_features[:1]:
        if not encoding_of(problem, decoder).inserts:
            return f"it has {feature}, which needs decoder=insertion and not {decoder} (--set decoder=insertion)"
    return None


def encoding_of(problem: Problem, decoder: str) -> Encoding:
    """The encoding that a decoder uses on a problem."""
    if decoder not in DECODERS:
        raise unknown("decoder", decoder, DECODERS)
    if decoder == "insertion" or (decoder == "auto" and problem.round_features):
        return Encoding(inserts=True)
    bounds = [getattr(kind, name) for kind in problem.units.kinds for name in BOUNDS]
    splits_itself = min(bounds) < UNLIMITED or problem.tasks.have("window")
    has_types = decoder in ("types", "first-fit")
    delimited = decoder == "delimiters" or ((has_types or decoder == "auto") and not splits_itself)
    return Encoding(
        delimiters=_routes_wanted(problem) - 1 if delimited else 0,
        optimal=decoder == "optimal",
        typed=has_types and len(problem.fleet) > 1,
        first_fit=decoder == "first-fit" and not delimited,
    )


def shared_encoding(batch: Batch, decoder: str) -> Encoding:
    """The same for a batch, whose encodings differ only in their delimiters."""
    delimiters = batch.each(lambda problem: int(encoding_of(problem, decoder).delimiters))
    return encoding_of(batch.problem, decoder)._replace(delimiters=delimiters)


def checked_genes(problem: Problem, chromosomes: object, decoder: str) -> Indices:
    """A user's chromosomes as the kernels take them."""
    tasks = len(problem.tasks)
    try:
        genes = np.atleast_2d(np.asarray(chromosomes, float))
    except (TypeError, ValueError) as error:
        raise InputError("chromosomes are rows of whole numbers, all of one length") from error
    is_undelimited = decoder in ("optimal", "first-fit") or encoding_of(problem, decoder).inserts
    longest = tasks if is_undelimited else 2 * tasks
    if genes.ndim != 2 or not tasks <= genes.shape[1] <= longest:
        raise InputError(
            f"chromosomes need a row each, with a gene for each of the {tasks} tasks, "
            f"but their shape is {genes.shape}"
        )
    for row in np.flatnonzero((np.sort(genes) != np.arange(genes.shape[1])).any(axis=1))[:1]:
        raise _no_permutation(row, genes[row])
    return genes.astype(np.int32)


def ensure_well_formed(batch: Batch, broken: DeviceArray, arrays: Arrays) -> None:
    """Refuse the first row that the decoder found to be no permutation."""
    for run, row in np.argwhere(batch.backend.download(broken) >> MALFORMED & 1)[:1]:
        raise _no_permutation(row, batch.backend.download(arrays["chromosomes"])[run, row])


def _no_permutation(row: int, genes: HostArray) -> InputError:
    lacking = np.setdiff1d(np.arange(len(genes)), genes)[0]
    return InputError(
        f"the chromosome in row {row} is not a permutation of 0 to {len(genes) - 1}: "
        f"it lacks {lacking}"
    )


def evaluated(batch: Batch, size: PerRun, encoding: Encoding, arrays: Arrays) -> Arrays:
    """The plans, values, violations and broken limits of the chromosomes."""
    if not encoding.inserts:
        return _decoded(batch, size, encoding, arrays)
    genes = arrays["chromosomes"]
    known = arrays.get("plan_genes")
    plans = None if known is None else arrays["plans"]
    partial = rebuilding.without(batch, size, plans, genes, batch.tasks, known)
    rebuilding.build(batch, size, partial)
    copy = gathered(batch, encoding.lengths(batch), {"plan_genes": genes}, None, None, size, size)
    return scored(batch, partial.plans, size) | copy


def _decoded(batch: Batch, size: PerRun, encoding: Encoding, arrays: Arrays) -> Arrays:
    """The same by cutting the chromosomes. With none, the plans are scored."""
    outputs, figures = _cut(batch, size, encoding, arrays)
    _apply_functions(batch, figures, outputs["values"])
    return outputs


def _cut(
    batch: Batch, size: PerRun, encoding: Encoding, arrays: Arrays
) -> tuple[Arrays, DeviceArray | None]:
    """What the kernel gives, with the routes' figures if an objective is a function."""
    problem = batch.problem
    chromosomes = arrays.get("chromosomes")
    counted = ((batch.max_routes < batch.tasks) | (batch.min_routes > 0)) * 1
    fresh = chromosomes is not None and "plan_genes" not in arrays
    outputs = {
        "plans": arrays["plans"] if "plans" in arrays else batch.empty(size, batch.tasks),
        "values": batch.empty(size, batch.objectives, dtype=np.int64),
        "violations": batch.empty(size, dtype=np.int64),
        "broken": batch.empty(size),
    }
    figures = None
    if problem.functions:
        figures = batch.empty(len(SHOWN), size, batch.max_routes, dtype=np.float64)
    batch.launch_lanes(
        batch.kernel("evaluate"),
        size,
        tables=batch.packed,
        length=batch.tasks + encoding.delimiters,
        chromosomes=chromosomes,
        plan_genes=arrays.get("plan_genes"),
        types=arrays.get("types"),
        layers=1 + counted * (batch.max_routes - 1) if encoding.optimal else 0,
        counted=counted,
        first_fit=encoding.first_fit,
        hops=batch.hops if fresh and encoding.is_greedy else None,
        figures=figures,
        **outputs,
    )
    return outputs, figures


def _apply_functions(batch: Batch, figures: DeviceArray | None, values: DeviceArray) -> None:
    """Fill the columns of the objectives that are functions, with one call of each.
    Such a run shares its batch with no other."""
    if figures is None:
        return
    backend = batch.backend
    problem = batch.problem
    with backend.current():
        whole = zip(SHOWN, cast(HostArray, backend.lend(figures))[0], strict=True)
        arrays = {name: array * problem.units.worth(name) for name, array in whole}
        routes = Routes(**arrays, used=arrays["tasks"] > 0)
        columns = cast(HostArray, backend.lend(values)).reshape(-1, batch.objectives)
        for place, objective in enumerate(problem.objectives):
            if objective.function:
                columns[:, place] = whole_values(objective.name, objective.function, routes)


def scored(batch: Batch, plans: DeviceArray, size: PerRun | None = None) -> Arrays:
    """Plans on the device, evaluated as they stand."""
    size = plans.shape[1] if size is None else size
    if not batch.problem.round_features:
        return _decoded(batch, size, Encoding(), {"plans": plans})
    # Only the search knows the worth of such things as left-out tasks. Functions see only routes.
    outputs = rebuilding.measured(batch, size, plans)
    if batch.problem.functions:
        _, figures = _cut(batch, size, Encoding(), {"plans": plans})
        _apply_functions(batch, figures, outputs["values"])
    return outputs


def broken_names(broken: int) -> frozenset[str]:
    """The limits that have a bit in an entry of `broken`."""
    return frozenset(name for bit, name in enumerate([*LIMIT_SLOTS, FLEET]) if broken >> bit & 1)


def encoded(batch: Batch, size: PerRun, encoding: Encoding, plans: DeviceArray) -> DeviceArray:
    """The chromosomes that stand for these plans."""
    length = batch.tasks + encoding.delimiters
    chromosomes = batch.empty(size, length)
    batch.launch(
        "encode",
        size,
        tables=batch.packed,
        plans=plans,
        length=length,
        chromosomes=chromosomes,
    )
    return chromosomes


def in_user_units(batch: Batch, values: DeviceArray) -> DeviceArray:
    """Whole values as the user counts them. They stay whole if no objective has decimals."""
    if not any(batch.problem.units.scales):
        return values
    scaled = batch.backend.empty(values.shape, np.float64)
    batch.launch_lanes(
        "rescale",
        values.size // batch.runs,
        values=values,
        scales=batch.scales,
        columns=batch.objectives,
        scaled=scaled,
    )
    return scaled


def improve(batch: Batch, plans: DeviceArray) -> DeviceArray:
    """Applies each plan's best move in place, and returns the values that the kernel predicts."""
    backend = batch.backend
    size = plans.shape[1]
    count = batch.runs * size
    stops = most(batch.tasks + batch.max_routes)  # at most
    all_rows = NEIGHBOURHOODS * stops
    slices = min(-(-backend.teams // count), all_rows)
    plans_per_team = -(-count // backend.teams)
    rows = max(MOVES_PER_LAUNCH // (stops * plans_per_team), FEWEST_ROWS)
    arguments = {
        "tables": batch.packed,
        "plans": plans,
        "slices": slices,
        "scores": batch.empty(size, slices, dtype=np.float64),
        "tags": batch.empty(size, slices, dtype=np.int64),
        "predicted": (predicted := batch.empty(size, batch.objectives, dtype=np.int64)),
    }
    kernel = batch.kernel("improve")
    if not backend.wide:  # a thread can be stopped between two teams, and has no watchdog
        rows = all_rows
    for first_row in range(0, all_rows, rows * slices):
        batch.launch(kernel, size * slices, first_row=first_row, rows=rows, **arguments)
    batch.launch(kernel, size, first_row=0, rows=0, **arguments)
    return predicted


def educate(
    batch: Batch, size: PerRun, plans: DeviceArray, neighbours: PerRun, moves: PerRun
) -> None:
    """Mandal's local search, on the plans in place."""
    batch.launch(
        batch.kernel("educate"),
        size,
        tables=batch.packed,
        neighbours=neighbours,
        moves=moves,
        plans=plans,
        **batch.random(),
    )
