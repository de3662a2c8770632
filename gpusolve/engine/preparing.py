"""Readies runs on the host: their tables, their automatic choices, and what they ask of a device."""

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from gpusolve.backends.cpu import Cpu
from gpusolve.backends.facts import Facts
from gpusolve.engine.algorithm import Job, Sharing
from gpusolve.engine.planner import Demand
from gpusolve.engine.saving import CheckpointFile, SavedRun
from gpusolve.engine.search import Outlook
from gpusolve.engine.settings import Settings, settle
from gpusolve.population.sizing import population_bytes
from gpusolve.support.errors import InputError, NoSolutionError
from gpusolve.tables.host_tables import HostTables, host_tables
from gpusolve.tables.tables import table_bytes

ARCHIVE_VISITS = 500_000  # by default an archive holds so many, in 8 to 256 solutions
ARCHIVE_COPIES = 3  # that a merge holds at its peak
FEW_TASKS = 200  # whose tables are made sooner than a second thread wakes
ON_THE_HOST = "none, as it runs on the host"
HOST_SECONDS = 1.0  # nominal, for a run of a procedure with no time limit
REFUSALS = (InputError, NoSolutionError)


class Prepared(NamedTuple):
    """A job whose choices are all made."""

    job: Job
    size: int  # of its population
    settings: Settings
    demand: Demand
    file: CheckpointFile | None = None
    place: int = 0  # in that file

    @property
    def saved(self) -> SavedRun | None:
        """What it resumes from."""
        return self.file.saved.get(self.place) if self.file else None


class Preparer:
    """For a device that so many runs share. Runs that differ only in their seed are worked out once."""

    def __init__(self, device: Facts, runs: int = 1) -> None:
        self._device = device
        self._runs = runs
        self._known: dict[Hashable, Prepared] = {}

    def prepared(self, job: Job, file: CheckpointFile | None = None, place: int = 0) -> Prepared:
        """A resumed run keeps the automatic choices that it began with."""
        saved = file.saved.get(place) if file else None
        size = saved.population if saved else job.population
        settings = saved.settings if saved else job.settings
        starts = None if job.start is None else len(job.start)
        course = job.budget, starts, repr(job.schedule), _stage_of(saved, job)
        key = id(job.problem), id(job.algorithm), size, *settings.values(), course
        if key not in self._known:
            self._known[key] = self._worked_out(job, size, dict(settings), course)
        return self._known[key]._replace(job=job, file=file, place=place)

    def each(
        self, jobs: Iterable[Job], file: CheckpointFile | None = None
    ) -> Iterator[Prepared | InputError | NoSolutionError]:
        """Each job prepared, or else its refusal. One that is refused does not stop the others."""
        for place, job in enumerate(jobs):
            try:
                yield self.prepared(job, file, place)
            except REFUSALS as refusal:
                yield refusal

    def _worked_out(
        self, job: Job, size: int | None, settings: Settings, course: Hashable
    ) -> Prepared:
        problem = job.problem
        algorithm = job.algorithm
        _ensure_possible(job)
        if not (algorithm.search and problem.tasks):
            seconds = job.budget.seconds or HOST_SECONDS
            demand = Demand(
                None, ON_THE_HOST, 1, self._device.teams, seconds, seconds, len(problem.tasks), 0
            )
            return Prepared(job, size or 1, settings, demand)
        run = Outlook(problem, tables_of(job), job.budget, self._device, self._runs)
        size, demand = algorithm.search.prepared(run, size or algorithm.population, settings)
        settle(settings, {"archive": min(256, max(8, ARCHIVE_VISITS // run.tasks))})
        if size > (job.budget.evaluations or size):
            raise InputError(
                f"a population of {size:,} needs at least so many evaluations, "
                f"not {job.budget.evaluations:,}"
            )
        is_solo = algorithm.sharing is Sharing.DEVICE
        # An objective that is a function sees one run, whose rows it may index as it likes.
        is_alone = algorithm.sharing is Sharing.NOTHING or problem.functions
        builds = algorithm.name, algorithm.code, run.host.models.others, demand.kernel, demand.shape
        shape = *builds, size, run.objectives, algorithm.shape(settings), course
        archived = settings["archive"] if run.objectives > 1 else 1
        demand = self._for_the_budget(demand, job, size, settings)._replace(
            shape=None if is_alone or (is_solo and not self._device.wide) else shape,
            is_solo=is_solo,
            bytes=demand.bytes + population_bytes(problem, archived, ARCHIVE_COPIES),
            tables=id(problem),
            table_bytes=table_bytes(problem),
        )
        return Prepared(job, size, settings, demand)

    def _for_the_budget(self, demand: Demand, job: Job, size: int, settings: Settings) -> Demand:
        """From the seconds of one generation to those of the run."""
        seconds, generations, evaluations = job.budget
        if evaluations:
            steps = settings.get("steps")
            generations = evaluations // (size * (steps if isinstance(steps, int) and steps else 1))
        if seconds is None:
            count = (generations or 0) + 1  # the start is worth about one
            return demand._replace(seconds=count * demand.seconds, work=count * demand.work)
        return demand._replace(seconds=seconds, work=seconds * demand.work / demand.seconds)


def _stage_of(saved: SavedRun | None, job: Job) -> str | None:
    """Equal for runs that can resume together. Their seconds matter only under a time limit."""
    if saved is None:
        return None
    return repr(saved.counts if job.budget.seconds else saved.counts | {"seconds": 0})


def tables_of(job: Job) -> HostTables:
    """They are made at the first call: by the job's own threads, or for a GPU by all the cores."""
    if len(job.problem.tasks) < FEW_TASKS:
        return host_tables(job.problem, Cpu(1))
    return host_tables(job.problem, job.backend if isinstance(job.backend, Cpu) else None)


def _ensure_possible(job: Job) -> None:
    problem = job.problem
    job.algorithm.ensure_suits(problem, job.settings)
    if problem.min_routes > len(problem.tasks) or problem.min_routes > problem.max_routes:
        raise NoSolutionError(
            f"no feasible solution: --use-all-vehicles binds, since {problem.min_routes} vehicles "
            f"cannot each have a route when there can be only {problem.max_routes}"
        )
