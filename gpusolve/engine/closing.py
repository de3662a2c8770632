"""The time that a timed run leaves its command, to read the input and to write the front."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import accumulate

from gpusolve.backends import clock
from gpusolve.evaluation.describing import Describer
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute, routes_of
from gpusolve.model.problem.problem import Problem
from gpusolve.population import archive as archives
from gpusolve.population.archive import SolutionSet
from gpusolve.population.batch import Batch

SAMPLED_VISITS = 200  # whose describing is timed
WORK_PER_DESCRIPTION = 2  # checking and writing a front take about as long as describing it
LARGEST_SHARE = 0.2  # of the time

_reading_seconds = ContextVar[float | None]("reading_seconds", default=None)


@contextmanager
def leaving_time_to_write(began: float) -> Iterator[None]:
    """For a command, whose time runs from when it `began`. Other callers may read only values."""
    token = _reading_seconds.set(clock.now() - began)
    try:
        yield
    finally:
        _reading_seconds.reset(token)


class Closing:
    """It times a few routes of the first feasible plan, and then follows the size of the front."""

    def __init__(self, batch: Batch, problem: Problem, seconds: float | None) -> None:
        self._batch = batch
        self._problem = problem
        self._reading = _reading_seconds.get()
        self._most = LARGEST_SHARE * (seconds or 0)
        self._plan_seconds: tuple[float, float] | None = None

    def seconds(self, archive: SolutionSet, size: int) -> float:
        """For a front of so many plans."""
        if self._reading is None or not self._most:
            return 0
        if size and not self._plan_seconds:
            _, plans = archives.fronts(self._batch, archive)[0]
            self._plan_seconds = _plan_seconds(self._problem, routes_of(plans[0]))
        first, later = self._plan_seconds or (0, 0)
        writing = first + later * (size * WORK_PER_DESCRIPTION - 1)
        return min(self._reading + writing, self._most)


def _plan_seconds(problem: Problem, routes: Sequence[PlannedRoute]) -> tuple[float, float]:
    """To describe the first plan, and each later one, most of whose paths are known by then."""
    if not routes:
        return 0, 0
    visits = list(accumulate(len(route.ways) for route in routes))
    sample = routes[: 1 + sum(count < SAMPLED_VISITS for count in visits)]
    share = visits[len(sample) - 1] / visits[-1]
    evaluator = Evaluator(problem)

    def timed() -> float:
        describer = Describer(problem, evaluator)
        began = clock.now()
        for route in sample:
            describer.route(route).walk_record()
        return (clock.now() - began) / share

    return timed(), timed()
