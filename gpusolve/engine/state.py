"""All that a batch of runs carries from one generation to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.backends.arrays import Arrays, PerRun
from gpusolve.engine.search import Search, Stored
from gpusolve.evaluation.plans import kind_opened, way_of
from gpusolve.model.problem.problem import Problem
from gpusolve.population.archive import VACANT, SolutionSet
from gpusolve.support.arrays import HostArray, Truths
from gpusolve.support.records import Record

# The count of a run that an earlier release began. Whatever is added, it stays negative.
UNCOUNTED = -(2**62)


class Stall(NamedTuple):
    """How long a run's front has stood still."""

    checksum: int = 0  # of the front
    since: int = 0  # the generation at which it was last seen to change
    ended: int = 0  # the generation at which the run's patience ran out, or 0
    evaluations: int = UNCOUNTED  # that it had made by then

    def after(self, checksum: int, generation: int, evaluations: int, patience: int) -> "Stall":
        """The same, once the front has been looked at again."""
        if checksum != self.checksum:
            return Stall(checksum, generation)
        if not self.ended and generation - self.since >= patience:
            return self._replace(ended=generation, evaluations=evaluations)
        return self


class State(NamedTuple):
    """Replaced whole after each generation, so an interruption always finds a consistent one."""

    arrays: Arrays
    archive: SolutionSet
    draws: int
    generations: int
    evaluations: PerRun
    stalls: list[Stall]  # one for each run

    def generations_of(self, run: int) -> int:
        """Those that count for one run, which may have ended before the others."""
        return self.stalls[run].ended or self.generations

    def evaluations_of(self, run: int) -> int:
        """The same for evaluations."""
        if self.stalls[run].ended:
            return self.stalls[run].evaluations
        return int(np.broadcast_to(self.evaluations, len(self.stalls))[run])

    def stored(self, search: Search) -> list[Stored]:
        """Each run's arrays, on the host."""
        batch = search.batch
        values = batch.backend.download(self.archive.values)
        plans = batch.download_rows(self.archive.plans, batch.tasks)
        stored = search.stored(self.arrays)
        for own, own_values, own_plans in zip(stored, values, plans, strict=True):
            own_plans[own_values[:, 0] == VACANT] = 0  # so that no stale memory reaches the file
            own |= {"archive_values": own_values, "archive_plans": own_plans}
        return stored

    @staticmethod
    def restored(
        search: Search,
        header: Record,
        stored: Sequence[Stored],
        evaluations: PerRun,
        stalls: list[Stall],
    ) -> "State":
        """The inverse of `stored`, with the counts that the runs' headers share."""
        batch = search.batch
        stored = [dict(own) for own in stored]
        values = batch.backend.upload(np.array([own.pop("archive_values") for own in stored]))
        plans = batch.upload_rows([own.pop("archive_plans") for own in stored])
        return State(
            arrays=search.restored(stored),
            archive=SolutionSet(values, plans, values.shape[1]),
            draws=header["draws"],
            generations=header["generations"],
            evaluations=evaluations,
            stalls=stalls,
        )


def ensure_sound(problem: Problem, stored: Stored) -> None:
    """Raises ValueError or KeyError if a run's stored arrays are unsound."""
    ensure_solutions(problem, stored["plans"])
    ensure_solutions(problem, stored["archive_plans"], stored["archive_values"][:, 0] != VACANT)


def ensure_solutions(
    problem: Problem, plans: HostArray, used: Truths | slice = slice(None)
) -> None:
    """The kernels trust plans, so a stored one must serve each task once with kinds that exist."""
    if plans.shape[1:] != (len(problem.tasks),) or plans.dtype != np.int32:
        raise ValueError("the plans have another shape")
    rows = plans[used]
    opened = kind_opened(rows) + 1
    ways = way_of(rows)
    tasks = ways % problem.numbering.span // 2
    each_once = (np.sort(tasks, axis=1) == np.arange(len(problem.tasks))).all()
    kinds_exist = ((rows >= 0) & (opened <= len(problem.units.kinds))).all()
    if not (each_once and kinds_exist and (ways < problem.numbering.size).all()):
        raise ValueError("a plan is no solution")
    is_optional = np.array([task.prize is not None for task in problem.tasks])
    if not is_optional[tasks[opened.cumsum(axis=1) == 0]].all():
        raise ValueError("a plan leaves out a required task")
