"""A study's waiting runs: in waves for its GPUs, and one at a time for its cores."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import groupby

from gpusolve.backends.facts import Facts
from gpusolve.engine.planner import ROUNDING, Demand, Wave, planned, seconds_of
from gpusolve.engine.preparing import ON_THE_HOST, REFUSALS, Prepared, Preparer
from gpusolve.population.sizing import USABLE_SHARE
from gpusolve.study.parcel import Parcel
from gpusolve.study.plan import Run, options_in, problem_of
from gpusolve.study.work import backend_on, job_of, with_options

# How many times over a wave fills its GPU. The last turn of each launch leaves warps idle, but a
# deeper wave keeps its results for longer.
DEPTH = 8
HOST_SECONDS_PER_RUN = 0.003  # nominal, for the thread that feeds a GPU


def demands_of(
    runs: Sequence[Run], parcels: Mapping[str, Parcel], device: Facts
) -> list[Demand | None]:
    """None for a run that will fail before it reaches the device."""
    known: dict[tuple[str, int], Demand | None] = {}
    for _, alike in groupby(sorted(runs, key=problem_of), problem_of):
        cells = {(run.instance, id(run.cell)): run for run in alike}
        known.update(
            zip(cells, _on_one_problem(list(cells.values()), parcels, device), strict=True)
        )
    return [known[run.instance, id(run.cell)] for run in runs]


def _on_one_problem(
    runs: Sequence[Run], parcels: Mapping[str, Parcel], device: Facts
) -> list[Demand | None]:
    """Its tables are let go at the end, since the worker makes its own."""
    try:
        opened = with_options(parcels[runs[0].instance], options_in(runs[0].cell))
    except REFUSALS:
        return [None] * len(runs)
    jobs = [job_of(run, opened, backend_on("cpu")) for run in runs]
    demands = [
        each.demand._replace(tables=problem_of(runs[0])) if isinstance(each, Prepared) else None
        for each in Preparer(device).each(jobs)
    ]
    opened[1].problem.cache.clear()
    return demands


def core_seconds(run: Run, demand: Demand | None) -> float:
    """The nominal time that a run takes on one core."""
    return run.cell.get("time") or (demand.work if demand else 0.0)


class Queue:
    """GPUs take waves from the front. Cores take the runs that need no GPU, and then runs from the
    back, as long as they should finish those before the GPUs would. The bits are the same on both.
    """

    def __init__(
        self, runs: Sequence[Run], parcels: Mapping[str, Parcel], gpu: Facts | None, gpus: int = 1
    ) -> None:
        self.waves: list[Wave] = []  # as planned, before any core takes a run of theirs
        self._runs: list[Run] = []
        self._demands: list[Demand] = []
        self._for_cores = deque(() if gpu else runs)
        self._gpus = gpus
        # A run that is limited by time needs all its teams resident, and does other work on a core.
        self._is_timed = any("time" in run.cell for run in runs)
        if gpu:
            for run, demand in zip(runs, demands_of(runs, parcels, gpu), strict=True):
                if demand and demand.kernel != ON_THE_HOST:
                    self._runs.append(run)
                    self._demands.append(demand)
                else:
                    self._for_cores.append(run)
            self.waves = self._planned(gpu)
        # While the host readies or finishes one wave, a second can keep the GPU at work.
        self.may_overlap = bool(gpu and not self._is_timed and _fit_in_pairs(self.waves, gpu))
        self._waiting = deque((wave.runs, wave.seconds) for wave in self.waves)
        self._waiting_seconds = seconds_of(self.waves)

    def seconds(self, cores: int) -> tuple[float, float]:
        """The nominal time of the waves on the GPUs, and of the same runs on so many cores."""
        busy = max(seconds_of(self.waves), HOST_SECONDS_PER_RUN * len(self._runs)) / self._gpus
        on_gpus = max([busy, *(wave.seconds for wave in self.waves)])
        times = list(map(core_seconds, self._runs, self._demands))
        return on_gpus, max([sum(times) / cores, *times])

    def lose_a_gpu(self) -> None:
        """Once none is left, the cores get the waves' runs, unless those are limited by time."""
        self._gpus -= 1
        while not (self._gpus or self._is_timed) and self._waiting:
            self._for_cores += self.for_a_gpu(has_cores=True)

    def __bool__(self) -> bool:
        return bool(self._waiting or self._for_cores)

    def for_a_gpu(self, has_cores: bool) -> list[Run]:
        """The next wave. Where no core works beside it, it also gets what they would have done."""
        if not self._waiting:
            return [] if has_cores else self.for_a_core()
        places, seconds = self._waiting.popleft()
        self._waiting_seconds -= seconds
        return [self._runs[place] for place in places]

    def for_a_core(self) -> list[Run]:
        """One run, or none if the rest are better left to the GPUs."""
        if self._for_cores:
            return [self._for_cores.popleft()]
        if self._is_timed or not self._waiting:
            return []
        places, seconds = self._waiting[-1]
        if self._demands[places[-1]].work > self._waiting_seconds / self._gpus:
            return []
        place = places.pop()
        if not places:
            self._waiting.pop()
            self._waiting_seconds -= seconds
        return [self._runs[place]]

    def _planned(self, gpu: Facts) -> list[Wave]:
        """A last turn that would not fill the GPU is a wave of its own, which the cores can take."""
        load = sum(demand.load for demand in self._demands)
        depth = 1 if self._is_timed else min(max(math.ceil(load / self._gpus), 1), DEPTH)
        waves = planned(self._demands, gpu, depth)
        if waves and (turns := math.floor(waves[-1].load + ROUNDING)):
            waves += planned(self._demands, gpu, turns, waves.pop().runs)
        return waves


def _fit_in_pairs(waves: Sequence[Wave], gpu: Facts) -> bool:
    has_room = all(2 * wave.bytes <= USABLE_SHARE * gpu.free_bytes for wave in waves)
    return len(waves) > 1 and has_room and not any(None in wave.batches for wave in waves)
