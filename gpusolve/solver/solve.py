"""Checks a request, groups its runs into batches, and runs them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

from gpusolve.backends.base import Backend
from gpusolve.backends.choice import choose
from gpusolve.engine.algorithm import Algorithm, Budget, Finding
from gpusolve.engine.loop import Engine, Job, Progress
from gpusolve.model.errors import InputError, NoSolutionError, fault
from gpusolve.model.files import PathLike, ensure_writable
from gpusolve.model.network import amount, whole
from gpusolve.model.problem import Problem
from gpusolve.model.result import Result
from gpusolve.solver.registry import algorithm_of
from gpusolve.solver.results import loaded, recorded_start, result_of, start_plans

DEFAULT_SECONDS = 10.0


def budget_of(algorithm: Algorithm, problem: Problem, time: Any, generations: Any) -> Budget:
    if time is not None and generations is not None:
        raise InputError("give a time or a number of generations, not both")
    if time is not None:
        return Budget(amount(time, "the time", positive=True), None)
    if generations is not None:
        return Budget(None, whole(generations, "generations", 0, 10**9))
    own = algorithm.generations
    return Budget(DEFAULT_SECONDS, own(problem) if callable(own) else own)


def run_job(job: Job) -> list[Result]:
    problem = job.problem
    job.algorithm.ensure_suits(problem)
    if problem.min_routes > len(problem.tasks) or problem.min_routes > problem.max_routes:
        raise NoSolutionError(
            f"no feasible solution: --use-all-vehicles binds, since {problem.min_routes} vehicles "
            f"cannot each have a route when there can be only {problem.max_routes}"
        )
    if job.checkpoint:
        if job.algorithm.procedure:
            raise InputError(f"{job.algorithm.name} has no population to checkpoint")
        ensure_writable(job.checkpoint)
    if not problem.tasks:
        zeros = [0] * len(problem.objectives)
        findings = [Finding([zeros], [[]], own, proven=True, bound=zeros) for own in job.settings]
    elif job.algorithm.procedure:
        findings = [job.algorithm.procedure(job)]
    else:
        findings = Engine(job).run()
    return [result_of(job, run, finding) for run, finding in enumerate(findings)]


def solve_many(
    problem: Problem,
    runs: Sequence[Mapping[str, Any] | int],
    *,
    algorithm: Any = "anneal",
    time: float | None = None,
    generations: int | None = None,
    population: int | None = None,
    device: str | Backend = "auto",
    threads: int | None = None,
    start: Result | PathLike | None = None,
    checkpoint: PathLike | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> list[Result]:
    """Many independent runs, each a seed or a dictionary of a `seed` and settings of its own.

    Runs that differ only in settings that change no array's shape advance together, in one launch,
    and `time` covers such a batch. Limited by generations, each run's front is the same as when it
    runs alone with that population. A run that finds nothing feasible has an empty front.
    """
    began = perf_counter()
    if not isinstance(problem, Problem):
        raise InputError("solve takes a Problem; read a file with gpusolve.read(path)")
    chosen = algorithm_of(algorithm)
    budget = budget_of(chosen, problem, time, generations)
    job = Job(
        problem,
        chosen,
        choose(device, threads),
        budget,
        [],
        [],
        checkpoint=checkpoint,
        report=progress,
    )
    job.start = None if start is None else start_plans(problem, start)
    batches: dict[object, tuple[Job, list[int]]] = {}
    for k, run in enumerate(runs):
        own = settings | (dict(run) if isinstance(run, Mapping) else {"seed": run})
        seed, size = (
            whole(own.pop("seed", 1), "the seed", 0, 2**63 - 1),
            own.pop("population", population),
        )
        size = None if size is None else whole(size, "the population", 1)
        own = chosen.resolve(own)
        shape = size, chosen.shape(own)
        empty = replace(job, seeds=[], settings=[], population=size), []  # type: ignore[var-annotated]
        batch, places = batches.setdefault(k if chosen.procedure else shape, empty)
        batch.seeds.append(seed)
        batch.settings.append(own)
        places.append(k)
    if checkpoint and len(batches) > 1:
        raise InputError("one checkpoint holds one batch, but these runs need several")
    results: dict[int, Result] = {}
    for batch, places in batches.values():
        if any("stopped_by" in result.settings for result in results.values()):
            raise KeyboardInterrupt
        batch.began = perf_counter() if results else began
        results.update(zip(places, run_job(batch), strict=True))
    return [results[k] for k in range(len(results))]


def solve(
    problem: Problem,
    *,
    algorithm: Any = "anneal",
    time: float | None = None,
    generations: int | None = None,
    population: int | None = None,
    seed: int = 1,
    device: str | Backend = "auto",
    threads: int | None = None,
    start: Result | PathLike | None = None,
    checkpoint: PathLike | None = None,
    replay: Result | PathLike | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> Result:
    """The front of a problem, within `time` seconds (10 by default) or so many `generations`.

    Other keywords are the algorithm's settings. Ctrl-C returns the front so far. `replay` repeats
    the run of a stored result, even one that was limited by time. Raises NoSolutionError if nothing
    feasible is found.
    """
    if replay is not None:
        given = time, generations, population, start, checkpoint
        if (
            settings
            or any(each is not None for each in given)
            or (algorithm, seed) != ("anneal", 1)
        ):
            raise InputError("a replay takes its budget, seed and settings from the stored result")
        (result,) = run_job(_replaying(problem, replay, choose(device, threads), progress))
    else:
        (result,) = solve_many(
            problem,
            [seed],
            algorithm=algorithm,
            time=time,
            generations=generations,
            population=population,
            device=device,
            threads=threads,
            start=start,
            checkpoint=checkpoint,
            progress=progress,
            **settings,
        )
    if not result.front:
        raise NoSolutionError("; ".join(result.notes))
    return result


def _replaying(problem: Problem, stored: Result | PathLike, backend: Backend, report: Any) -> Job:
    result, name = loaded(problem, stored)
    record = result.settings
    if (result.objectives, record.get("problem")) != (
        problem.objective_names,
        problem.reading | problem.options.given(),
    ):
        raise fault(name, "was solved with other objectives or options")
    try:
        algorithm = algorithm_of(record["algorithm"])
        if algorithm.procedure and record["time"] is not None:
            raise fault(
                name, f"a run of {algorithm.name} that was limited by time cannot be replayed"
            )
        generations = whole(
            record.get("generation_limit", record["generations"]), "generations", 0, 10**9
        )
        job = Job(problem, algorithm, backend, Budget(None, generations), [], [], report=report)
        job.seeds = [whole(record["seed"], "the seed", 0, 2**63 - 1)]
        job.settings = [algorithm.resolve(record["parameters"])]
        job.population = whole(record["population"], "the population", 1)
        if "schedule" in record:
            job.schedule = [
                [
                    whole(n, "repeats", 1, generations),
                    min(amount(p, "progress"), 1.0),
                    whole(s, "steps", 0, 10**9),
                ]
                for n, p, s in record["schedule"]
            ]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise fault(name, f"its settings are not enough to repeat the run: {error}") from error
    job.start = recorded_start(problem, record["start"], name) if "start" in record else None
    return job
