"""The tables of the rounds model, as kernels/route/duties.hpp describes them."""

from typing import NamedTuple

import numpy as np

from gpusolve.backends.declarations import dtype
from gpusolve.model.arrays import HostArray
from gpusolve.model.problem import Problem
from gpusolve.model.quantities import QUANTITIES
from gpusolve.model.scaling import scale
from gpusolve.model.tasks import Task
from gpusolve.population.host_tables import HostTables

REQUIRED = -1  # in place of a prize


class RoundTables(NamedTuple):
    """The fields of the kernels' struct, by how they reach a device."""

    records: dict[str, HostArray]
    arrays: dict[str, HostArray]
    numbers: dict[str, object]


def round_tables(problem: Problem, host: HostTables) -> RoundTables:
    """For a problem that needs that model."""
    duties = np.array(
        [_duty(problem, task, len(problem.modes[k])) for k, task in enumerate(problem.tasks)],
        dtype("Duty"),
    )
    holds = np.array([(hold,) for hold in problem.units.holds], dtype("Hold"))
    junctions, numbers = np.unique(duties["junctions"].ravel(), return_inverse=True)
    duties["junctions"] = numbers.reshape(-1, 2)
    order = np.argsort(numbers, kind="stable")
    firsts = np.searchsorted(numbers[order], np.arange(len(junctions) + 1))
    numbering = problem.numbering
    walked = [x for x in problem.tracked if not (QUANTITIES[x].summed or QUANTITIES[x].of_rounds)]
    return RoundTables(
        {"duties": duties, "holds": holds},
        {"first_incident": firsts.astype(np.int32), "incident": (order // 2).astype(np.int32)},
        {
            "way_mask": numbering.span - 1,
            "unload_bit": numbering.unload_bit,
            "mode_shift": numbering.mode_step.bit_length() - 1,
            "first_via_tip": host.first_via_tip,
            "tip": int(host.numbers[problem.tips[0]]) if problem.tips else 0,
            "tip_time": problem.tip_time,
            "has_prizes": problem.has_prizes,
            "has_releases": bool(duties["release"].any()),
            "has_backhauls": problem.options.backhauls,
            "has_approaches": problem.has_approaches,
            "walks": bool(walked or problem.formulas),
            "junctions": len(junctions) * problem.uses("overlap"),
        },
    )


def _duty(problem: Problem, task: Task, modes: int) -> tuple[object, ...]:
    units = problem.units
    types = range(len(problem.fleet)) if task.vehicle_types else ()
    return (
        [scale(demand, units.load) for demand in task.demands],
        scale(task.pickup, units.load),
        REQUIRED if task.prize is None else units.prize(task),
        sum(1 << k for k in types if k not in task.vehicle_types),
        task.release,
        modes,
        problem.is_backhaul(task),
        task.ways[0][:2],
    )
