"""A parameter study, from a file or from Python."""

import json
import re
import time
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from functools import partial
from itertools import chain
from itertools import count as counting
from pathlib import Path
from typing import TYPE_CHECKING

from gpusolve.engine.signals import stopping_on_signals
from gpusolve.io.text import Source
from gpusolve.stored.studies import EarlierStudy
from gpusolve.study.cluster import Cluster
from gpusolve.study.description import planned
from gpusolve.study.local import Outcomes, locally
from gpusolve.study.plan import Plan, Run
from gpusolve.study.pooling import Pooled, pool
from gpusolve.study.pools import Pools
from gpusolve.study.queue import Queue
from gpusolve.study.references import references_for
from gpusolve.study.store import Store
from gpusolve.study.summary import summary_rows, write_summary
from gpusolve.study.work import Instances, Outcome, perform
from gpusolve.study.workers import Workers, local_workers, queued
from gpusolve.support.arrays import Floats
from gpusolve.support.errors import DeviceError, InputError, counted, fault, optional, warn
from gpusolve.support.files import PathLike, write_atomically
from gpusolve.support.notebooks import NotebookBar, Shown, in_a_notebook
from gpusolve.support.records import Json, Record
from gpusolve.support.validation import whole

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_WORKERS = 4096
MAX_STUDY_BYTES = 1 << 20
MAX_DEPTH = 20
_DEEP_KEY = re.compile(r"""(\.[ \t]*+([\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){20}""")
TRIAL_RUNS = 8  # that an estimate times, at most
TRIAL_GENERATIONS = 2


def _depth(value: object) -> int:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + max(map(_depth, inner), default=0)


def _parsed(source: Source) -> Record:
    """TOML's parser is slow on a long file, and needs memory by the square of a key's depth."""
    if len(source.data) > MAX_STUDY_BYTES:
        raise InputError(f"is larger than the limit of {MAX_STUDY_BYTES >> 20} MB for a study")
    if not _DEEP_KEY.search(source.text):
        with suppress(RecursionError):
            if _depth(description := tomllib.loads(source.text)) <= MAX_DEPTH:
                return description
    raise InputError("is nested too deeply")


class Study(Shown):
    """Many runs: every instance with every combination of settings and every seed.

    Args:
        base: The folder that the instances' paths are relative to.
        continuing: The folder that it will go on in. Only one that an earlier release began needs
            naming here, and only if today's release refuses the study's input or settings.
        **description: The entries of a study file, such as `instances`, `seeds` and `factors`.
    """

    def __init__(
        self, *, base: PathLike = ".", continuing: PathLike | None = None, **description: object
    ) -> None:
        self._planned = partial(planned, description, Path(base))
        self._folder: Path | None = None  # that it was last run in, which a notebook then shows
        self._adopt(Store(continuing).earlier_study() if continuing else None)

    def _store(self, out: PathLike) -> Store:
        """A folder that an earlier release began gets the plan that it had then."""
        store = Store(out)
        earlier = store.earlier_study()
        if earlier != self._earlier:
            self._adopt(earlier)
        return store

    def _adopt(self, earlier: EarlierStudy | None) -> None:
        made = self._planned(earlier)
        self._earlier = earlier
        self._plan = made.plan
        self._parcels = made.parcels
        self._race = made.race
        self._size = made.size
        self._unreadable = made.unreadable
        for cause in list(made.unreadable.values())[:1]:
            warn(
                f"{counted(len(made.unreadable), 'instance')} cannot be read, and so will fail: {cause}"
            )
        if any("time" in cell for cell in self._plan.cells.values()):
            warn(
                "this study is limited by time, so its runs will differ between machines; "
                "give generations or evaluations instead"
            )

    @classmethod
    def load(cls, path: PathLike, continuing: PathLike | None = None) -> "Study":
        """Read a study file. Its paths are relative to its own folder."""
        try:
            description = _with_lower_keys(_parsed(Source.open(path)))
            return cls(**description | {"base": Path(path).parent, "continuing": continuing})
        except (tomllib.TOMLDecodeError, InputError) as error:
            names_the_file = str(error).startswith(str(path))
            raise fault("" if names_the_file else str(path), str(error)) from error

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        instances = counted(len(self._plan.instances), "instance")
        return f"<Study: {'up to ' * bool(self._race)}{counted(len(self), 'run')} on {instances}>"

    def estimate(
        self, out: PathLike, shard: tuple[int, int] = (0, 1), device: str = "auto"
    ) -> tuple[int, float]:
        """How many runs are still to do, and roughly the seconds that one worker needs for them."""
        missing = list(self._missing(self._store(out), shard))
        trials = self._readable(missing[:: len(missing) // TRIAL_RUNS + 1])
        pickled = self._pickled(trials)
        seconds = sum(_seconds_for(run, pickled[run.instance], device) for run in trials)
        count = self._to_do(out, shard)
        return count, seconds * count / max(len(trials), 1)

    def run(
        self,
        out: PathLike,
        *,
        shard: tuple[int, int] = (0, 1),
        scheduler: str | None = None,
        workers: int | None = None,
        device: str = "auto",
        progress: Callable[[int, int], None] | None = None,
        announce: Callable[[str], None] | None = None,
    ) -> dict[str, str]:
        """Do the runs that a folder lacks, and write its summary.

        Args:
            out: The study's folder. It is made if it does not exist.
            shard: `(i, n)` does only part i of n, counted from 0.
            scheduler: The address of a Dask scheduler, whose workers then do the runs.
            workers: The number of local workers, by default as many as there are cores. Each GPU
                has one, and the others take a core each.
            device: `cpu`, `cuda`, or `auto`, which takes the GPUs if they should finish first.
            progress: A function that is told how many runs are done, and of how many. Without one,
                a notebook shows a bar.
            announce: A function that is told which local devices work, and why.

        Returns:
            The cause of each failure, by the run's name.
        """
        store = self._store(out)
        self._ensure_divisible(shard[1])
        missing = [] if self._race else list(self._missing(store, shard))
        workers = workers and whole(workers, "workers", 1, MAX_WORKERS)
        # This refuses a device before anything is written.
        at_hand = None if scheduler else local_workers(device, workers)
        pickled = self._pickled(list(self._plan.runs()) if self._race else missing)
        cluster = Cluster(scheduler, self._parcels, pickled) if scheduler else None
        store.ensure_continues(self._plan, races=bool(self._race))
        failures: dict[str, str] = {}
        counter = counting(1)
        count = len(self) if self._race else len(missing)
        pools = Pools()
        bar = NotebookBar()
        self._folder = store.folder.absolute()

        def tell() -> None:
            done = next(counter)
            if progress:
                progress(done, count)
            elif in_a_notebook():
                bar.show(done / count, f"{done:,} of {count:,} runs")

        def do(plan: Plan, runs: list[Run]) -> None:
            store.begin(plan, self._earlier)
            unread = [run for run in runs if run.instance in self._unreadable]
            failed = [Outcome(run.name, None, self._unreadable[run.instance]) for run in unread]
            failures.update(_stored((each for each in [failed]), store, tell))
            if not (runs := self._readable(runs)):
                return
            if cluster:
                outcomes = cluster.outcomes(runs, device)
            else:
                assert at_hand
                chosen, queue = queued(runs, self._parcels, at_hand, may_choose=device == "auto")
                if announce:
                    announce(str(chosen))
                outcomes = locally(pickled, queue, chosen, pools, store)
            failures.update(_stored(outcomes, store, tell))

        try:
            with closing(cluster or pools), closing(bar):
                if self._race:
                    self._run_race(store, do)
                else:
                    do(self._plan, missing)
        except (InputError, DeviceError):
            with suppress(InputError):
                write_summary(store)
            raise
        write_summary(store)
        return failures

    def _to_do(self, out: PathLike, shard: tuple[int, int]) -> int:
        if self._race and Path(out, "best.json").exists():
            return 0
        if self._race:
            return max(len(self) - len(Store(out).names("runs")), 0)
        return sum(1 for _ in self._missing(Store(out), shard))

    def _queued(
        self, out: PathLike, shard: tuple[int, int], workers: Workers, may_choose: bool
    ) -> tuple[Workers, Queue]:
        """What `run` would follow. For a race, that is its first step."""
        if self._race:
            runs = self._race().first_runs() if self._to_do(out, shard) else []
        else:
            runs = self._readable(list(self._missing(Store(out), shard)))
        return queued(runs, self._parcels, workers, may_choose)

    def _readable(self, runs: list[Run]) -> list[Run]:
        return [run for run in runs if run.instance in self._parcels]

    def _run_race(self, store: Store, do: Callable[[Plan, list[Run]], None]) -> None:
        def fronts_of(plan: Plan, runs: list[Run]) -> list[Floats | None]:
            do(plan, [run for run in runs if not store.digest(plan, run)])
            digests = [store.digest(plan, run) for run in runs]
            return [digest.values.astype(float) if digest else None for digest in digests]

        assert self._race
        if cell := self._race().winner(fronts_of):
            best = {name: cell.get(name) for name in self._plan.factors}
            write_atomically(store.folder / "best.json", json.dumps(best) + "\n")

    def _ensure_divisible(self, shards: int) -> None:
        if self._race and shards != 1:
            raise InputError(
                "a race cannot be sharded, as each step waits for the last: use workers or Dask"
            )

    @staticmethod
    def summary(out: PathLike, reference: PathLike | None = None) -> "DataFrame":
        """A folder's runs as a pandas DataFrame, with the columns of its summary.csv.

        Args:
            out: The study's folder.
            reference: A folder of reference fronts, or one, to measure the indicators against.
        """
        store = Store(out)
        references = None if reference is None else references_for(store, reference)
        return optional("pandas", "a DataFrame").DataFrame(summary_rows(store, references))

    def pool(self, out: PathLike, reference: PathLike) -> list[Pooled]:
        """Add the finished runs to a checked reference front for each problem.

        Args:
            out: The study's folder.
            reference: The folder of references. One that is there already can only improve.

        Returns:
            For each `problem`, the `path` of its reference with its `points` and `new_points`,
            or else the `cause` for which it was left as it was.
        """
        pooled = list(pool(self._store(out), self._parcels, reference))
        for each in pooled:
            if each.cause:
                warn(f"the reference of {each.problem} is left as it was: {each.cause}")
        return pooled

    def _missing(self, store: Store, shard: tuple[int, int]) -> Iterator[Run]:
        count = whole(shard[1], "the number of shards", 1)
        index = whole(shard[0], "the shard, which counts from 0,", 0, count - 1)
        present = store.names("runs")
        for k, run in enumerate(self._plan.runs()):
            if k % count == index and not (run.name in present and store.digest(self._plan, run)):
                yield run

    def _pickled(self, runs: list[Run]) -> Mapping[str, bytes]:
        names = {run.instance for run in self._readable(runs)}
        return {name: self._parcels[name].packed() for name in names}


def _with_lower_keys(table: Json) -> Json:
    if not isinstance(table, dict):
        return table
    return {key.lower(): _with_lower_keys(value) for key, value in table.items()}


def _stored(outcomes: Outcomes, store: Store, tell: Callable[[], None]) -> dict[str, str]:
    """Write each outcome as it comes, and return the causes of the failures."""
    failures = {}
    with stopping_on_signals(), closing(outcomes):
        for outcome in chain.from_iterable(outcomes):
            if outcome.finished is None:
                failures[outcome.name] = outcome.cause
                store.fail(outcome.name, outcome.cause)
            else:
                store.finish(outcome.name, *outcome.finished)
            tell()
    return failures


def _seconds_for(run: Run, problem: bytes, device: str) -> float:
    """How long a run would take, from the time of its set-up and of a few generations."""
    if "time" in run.cell:
        return run.cell["time"]
    budget = "generations" if "generations" in run.cell else "evaluations"
    unlimited = {name: value for name, value in run.cell.items() if name != budget}

    def timed(generations: int) -> tuple[float, int]:
        """The seconds, and what they spent of the budget."""
        shortened = run._replace(cell=unlimited | {"generations": generations})
        began = time.perf_counter()
        (outcome,) = perform(Instances({run.instance: problem}, [run]), [shortened], device, None)
        seconds = time.perf_counter() - began
        if budget == "generations":
            return seconds, generations
        count = outcome.finished and outcome.finished[1].evaluations
        return seconds, count or (1 + generations) * run.cell["population"]

    timed(0)  # finds the shortest paths, which all runs share
    set_up, at_first = timed(0)
    seconds, spent = timed(min(run.cell[budget], TRIAL_GENERATIONS))
    each = max(seconds - set_up, 0) / max(spent - at_first, 1)
    return set_up + each * max(run.cell[budget] - at_first, 0)
