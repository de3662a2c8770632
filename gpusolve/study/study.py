"""A parameter study, from a file or from Python."""

import pickle
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from gpusolve.engine.signals import stopping_on_signals
from gpusolve.io.text import Source
from gpusolve.model.errors import InputError, NoSolutionError, fault, optional, warn
from gpusolve.model.files import PathLike
from gpusolve.model.network import whole
from gpusolve.population.tables import host_tables
from gpusolve.study.plan import Run, planned
from gpusolve.study.store import Store
from gpusolve.study.summary import summary_rows, write_summary
from gpusolve.study.work import perform
from gpusolve.study.workers import local_devices, locally, on_cluster


def _lower(table: Any) -> Any:
    return (
        {key.lower(): _lower(value) for key, value in table.items()}
        if isinstance(table, dict)
        else table
    )


class Study:
    """Takes a study file's entries as keywords; see docs/studies.md. Instances are relative to `base`."""

    def __init__(self, *, base: PathLike = ".", **description: Any) -> None:
        self._plan, self._problems = planned(description, Path(base))
        if any("time" in cell for cell in self._plan.cells.values()):
            warn(
                "this study is limited by time, so its runs will differ between machines; give generations instead"
            )

    @classmethod
    def load(cls, path: PathLike) -> "Study":
        try:
            return cls(
                **_lower(tomllib.loads(Source.open(path).text)) | {"base": Path(path).parent}
            )
        except (tomllib.TOMLDecodeError, InputError) as error:
            raise (
                InputError(str(error))
                if str(error).startswith(str(path))
                else fault(str(path), str(error))
            ) from error

    def __len__(self) -> int:
        return len(self._plan)

    def _missing(self, store: Store, shard: tuple[int, int]) -> Iterator[Run]:
        count = whole(shard[1], "the number of shards", 1)
        index, present = (
            whole(shard[0], "the shard, which counts from 0,", 0, count - 1),
            store.names("runs"),
        )
        own = (run for k, run in enumerate(self._plan.runs()) if k % count == index)
        return (
            run for run in own if run.name not in present or store.digest(self._plan, run) is None
        )

    def estimate(
        self, out: PathLike, shard: tuple[int, int] = (0, 1), device: str = "auto"
    ) -> tuple[int, float]:
        """The runs still to do, and roughly the seconds that one worker needs, from a few short trials."""
        missing, pickled = list(self._missing(Store(out), shard)), {}  # type: ignore[var-annotated]
        trials, seconds = missing[:: len(missing) // 8 + 1], 0.0
        for run in trials:
            if "time" in run.cell:
                seconds += run.cell["time"]
                continue
            problem = pickled.setdefault(run.instance, pickle.dumps(self._problems[run.instance]))
            taken, tried = [], min(run.cell["generations"], 2)
            for generations in 0, 0, tried:  # the first finds the shortest paths
                began = time.perf_counter()
                perform(
                    problem,
                    [run._replace(cell=run.cell | {"generations": generations})],
                    device,
                    None,
                )
                taken.append(time.perf_counter() - began)
            seconds += taken[1] + max(taken[2] - taken[1], 0) * run.cell["generations"] / max(
                tried, 1
            )
        return len(missing), seconds * len(missing) / max(len(trials), 1)

    def run(
        self,
        out: PathLike,
        *,
        shard: tuple[int, int] = (0, 1),
        scheduler: str | None = None,
        workers: int | None = None,
        device: str = "auto",
        progress: Callable[[int, int], None] | None = None,
    ) -> dict[str, str]:
        """Does the runs that the folder lacks, and writes its summary. Returns the causes of any failures."""
        store = Store(out)
        failures: dict[str, str] = {}
        missing = list(self._missing(store, shard))
        devices = (
            []
            if scheduler
            else local_devices(device, workers and whole(workers, "workers", 1, 4096))
        )
        pickled = {
            name: pickle.dumps(self._problems[name]) for name in {run.instance for run in missing}
        }
        for problem in (self._problems[name] for name in pickled):
            if problem.tasks and (problem.timed or any(each.max_length for each in problem.fleet)):
                try:
                    host_tables(problem)  # names a task that no vehicle can serve
                except NoSolutionError as error:
                    raise InputError(str(error)) from error
                problem.cache.clear()
        store.begin(self._plan)
        if missing:
            checkpoints, done = str(store.folder / "checkpoints"), 0
            source = (
                on_cluster(pickled, missing, device, scheduler)
                if scheduler
                else locally(pickled, missing, devices, checkpoints)
            )
            with stopping_on_signals(), closing(source):
                for outcome in (outcome for outcomes in source for outcome in outcomes):
                    if outcome.finished is None:
                        store.fail(outcome.name, failures.setdefault(outcome.name, outcome.cause))
                    else:
                        store.finish(outcome.name, *outcome.finished)
                    done += 1
                    if progress:
                        progress(done, len(missing))
        write_summary(store)
        return failures

    @staticmethod
    def summary(out: PathLike) -> Any:
        """A folder's runs as a pandas DataFrame, with the columns of its summary.csv."""
        return optional("pandas", "a DataFrame").DataFrame(summary_rows(Store(out)))
