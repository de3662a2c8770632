"""`solve` and `solve_many`: they check a request, and make a job of each run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from gpusolve.backends import clock
from gpusolve.backends.base import Backend
from gpusolve.backends.choice import choose
from gpusolve.engine.algorithm import Algorithm, Job, Progress, Standing
from gpusolve.engine.checkpoint import earlier_hash_in
from gpusolve.engine.evolution import Step
from gpusolve.engine.pacing import Budget
from gpusolve.engine.settings import Settings
from gpusolve.model.problem.origin import RULES, Origin
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.solver.bounding import bounds_first, untimed_bounds
from gpusolve.solver.devices import backend_for
from gpusolve.solver.locks import Locks
from gpusolve.solver.progress import watched_results
from gpusolve.solver.registry import algorithm_of
from gpusolve.solver.results import with_bounds
from gpusolve.solver.starts import Lock, Start
from gpusolve.solver.stored_runs import (
    MAX_EVALUATIONS,
    MAX_GENERATIONS,
    loaded,
    recorded_routes,
    replaying,
)
from gpusolve.solver.subproblem import Subproblem, subproblem_of
from gpusolve.stored.fingerprints import earlier_hash
from gpusolve.stored.readings import earlier_problem
from gpusolve.support.errors import InputError, NoSolutionError
from gpusolve.support.files import PathLike
from gpusolve.support.records import Json
from gpusolve.support.validation import amount, checked_seed, truth, whole

Runs = Iterable[Mapping[str, object] | int]

DEFAULT_SECONDS = 10.0
BUDGETS = {
    "time": "a time",
    "generations": "a number of generations",
    "evaluations": "a number of evaluations",
}


def budget_of(algorithm: Algorithm, problem: Problem, given: Mapping[str, object]) -> Budget:
    """The budget that a user gave, or else the algorithm's own."""
    time, generations, evaluations = map(given.get, BUDGETS)
    named = [words for name, words in BUDGETS.items() if given.get(name) is not None]
    if len(named) > 1:
        raise InputError(f"give {named[0]} or {named[1]}, not both")
    if evaluations is not None:
        return Budget(None, None, whole(evaluations, "evaluations", 1, MAX_EVALUATIONS))
    if time is not None:
        return Budget(amount(time, "the time", positive=True), None)
    if generations is not None:
        return Budget(None, whole(generations, "generations", 0, MAX_GENERATIONS))
    own = algorithm.generations
    return Budget(DEFAULT_SECONDS, own(problem) if callable(own) else own)


def jobs_of(
    subproblems: Sequence[Subproblem],
    runs: Runs | None,
    algorithm: Algorithm,
    budgets: Mapping[str, object],
    threads: int | None,
    shared: Mapping[str, object],
) -> list[Job]:
    """Each problem's runs together, as yet for the CPU. `shared` may hold a seed and a population."""
    cpu = choose("cpu", threads)
    if isinstance(runs, Mapping) or not isinstance(runs, Iterable | None):
        raise InputError("runs is a list, with a seed or a dictionary for each run")
    choices = [_choices(algorithm, shared, run) for run in ([{}] if runs is None else runs)]
    jobs = []
    for subproblem in subproblems:
        budget = budget_of(algorithm, subproblem.problem, budgets)
        jobs += [
            Job(subproblem.problem, algorithm, cpu, budget, *own, subproblem.plans)
            for own in choices
        ]
    return jobs


def _choices(
    algorithm: Algorithm, shared: Mapping[str, object], run: Mapping[str, object] | int
) -> tuple[int, Settings, int | None]:
    """A run's seed, settings and population."""
    given = run if isinstance(run, Mapping) else {"seed": run}
    for name in given.keys() & {*BUDGETS, "algorithm", "start", "lock", "solution"}:
        raise InputError(f"all the runs share their {name}, so give it as a keyword")
    own = {**shared, **given}
    seed = checked_seed(own.pop("seed", 1))
    size = own.pop("population", None)
    size = None if size is None else whole(size, "the population", 1)
    return seed, algorithm.resolve(own), size


def _listed(problems: Problem | Iterable[Problem]) -> list[Problem]:
    listed = list(problems) if isinstance(problems, Iterable) else [problems]
    if isinstance(problems, str) or not all(isinstance(each, Problem) for each in listed):
        raise InputError(
            "solve_many takes a Problem or a list of them; read a file with gpusolve.read(path)"
        )
    return listed


def solve_many(
    problem: Problem | Iterable[Problem],
    runs: Runs | None = None,
    *,
    algorithm: str | Step = "anneal",
    time: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    population: int | None = None,
    device: str | Backend = "auto",
    threads: int | None = None,
    start: Start | None = None,
    lock: Lock | None = None,
    solution: int | None = None,
    checkpoint: PathLike | None = None,
    bound: bool = False,
    progress: Callable[[Progress], None] | None = None,
    callback: Callable[[Standing], object] | None = None,
    **settings: object,
) -> list[Result]:
    """Many independent runs, of one problem or of many. They share their launches where they can.

    Limited by generations or evaluations, a run's front is the one that it gets alone with the same population,
    which its result records. A run that finds nothing feasible has an empty front, and its notes say
    why. The other keywords are those of `solve`.

    Args:
        problem: A problem, or any sequence of problems.
        runs: Each is a seed, or a dictionary of a `seed` and settings of its own. Every problem gets
            all of them. By default it gets one run, with the keyword `seed`.
        time: Seconds for the whole call.

    Returns:
        A result for each run, with each problem's runs together and in order.
    """
    began = clock.now()
    problems = _listed(problem)
    if len(problems) == 1 and problems[0].rules == RULES:
        problems = [as_checkpointed(problems[0].origin, checkpoint) or problems[0]]
    subproblems = [subproblem_of(each, start, lock, solution) for each in problems]
    chosen = algorithm_of(algorithm)
    shared = settings | {"population": population}
    budgets = {"time": time, "generations": generations, "evaluations": evaluations}
    if not (jobs := jobs_of(subproblems, runs, chosen, budgets, threads, shared)):
        return []
    backend = backend_for(jobs, device, threads)
    bounded = None
    if truth(bound, "bound"):
        for subproblem in subproblems:
            chosen.ensure_suits(subproblem.problem)
        bounded = bounds_first(problems, jobs[0].budget, began, is_fixed=bool(checkpoint))
        began = clock.now()
    for job in jobs:
        job.backend = backend
        job.checkpoint = checkpoint
        job.report = progress
        job.callback = callback
        if bounded:
            job.budget = job.budget._replace(seconds=bounded.budget.seconds)
    results = []
    for place, result in enumerate(watched_results(jobs, began)):
        own = place * len(problems) // len(jobs)
        result = subproblems[own].whole(result)
        results.append(
            with_bounds(result, bounded.bounds[own], bounded.seconds) if bounded else result
        )
    return results


def as_checkpointed(origin: Origin, checkpoint: PathLike | None) -> Problem | None:
    """A run that an earlier release began goes on under the rules by which it read its input."""
    saved = earlier_hash_in(checkpoint) if checkpoint else None
    if saved is None:
        return None
    return earlier_problem(origin, lambda problem: saved in (problem.hash, earlier_hash(problem)))


def _replayed(
    problem: Problem,
    replay: Result | PathLike,
    device: str | Backend,
    threads: int | None,
    **hooks: Json,
) -> Result:
    stored, name = loaded(problem, replay)
    problem = stored._as_solved(problem)
    locks = None
    if "locked" in stored.settings:
        locks = Locks(problem, recorded_routes(problem, stored.settings["locked"], name))
        problem, stored = locks.rest, locks.of_rest(stored)
    job = replace(replaying(problem, stored, name, choose("cpu", threads)), **hooks)
    job.backend = backend_for([job], device, threads)
    (result,) = watched_results([job], clock.now())
    return locks.whole(result) if locks else result


def solve(
    problem: Problem,
    *,
    algorithm: str | Step = "anneal",
    time: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    population: int | None = None,
    seed: int = 1,
    device: str | Backend = "auto",
    threads: int | None = None,
    start: Start | None = None,
    lock: Lock | None = None,
    solution: int | None = None,
    checkpoint: PathLike | None = None,
    bound: bool = False,
    replay: Result | PathLike | None = None,
    progress: Callable[[Progress], None] | None = None,
    callback: Callable[[Standing], object] | None = None,
    **settings: object,
) -> Result:
    """Find the front of a problem. Ctrl-C returns the front so far.

    Args:
        problem: What to solve.
        algorithm: A name from `gpusolve algorithms`, or a function from one `Population` to the next.
        time: Seconds to search for. Without a budget it is 10, or the generations of the paper.
        generations: Generations to run in place of a time. The front is then the same everywhere.
        evaluations: The most solutions to evaluate, in place of a time. That front is the same
            everywhere too.
        population: The number of chromosomes or chains. By default it suits the device and budget.
        seed: Chooses the random numbers.
        device: `cpu`, `cuda`, `cuda:N`, or `auto` for the one that should finish first.
        threads: CPU threads to use. By default, all cores.
        start: What the search begins from: a result, a solution, routes of task numbers, a list of
            solutions, a result's file, a `.sol` file, or a table of rounds as `evaluate` reads.
            A result or a table may be of another day's input.
        lock: Rounds of the start to keep as they are: their names in a table, or else the numbers
            of routes, from 0.
        solution: Which plan of a front to plan again from. By default, the best compromise.
        bound: Whether to add a lower bound on each objective. That takes up to a third of the time.
        checkpoint: A file that the run saves its state to, and resumes from if it exists.
        replay: A result, or its file, whose run to repeat, even one that was limited by time.
        progress: A function that is told several times a second how far the run is.
        callback: A function that is called after each generation, with its `generation`, `seconds`
            and `values`, which are the front so far. If it returns true, the run ends.
        **settings: The algorithm's settings. `patience` ends a run after so many generations
            without a better front.

    Raises:
        InputError: An argument or a setting is wrong.
        NoSolutionError: Nothing feasible was found.
        DeviceError: The device cannot be used.
    """
    if not isinstance(problem, Problem):
        raise InputError(
            "solve takes a Problem; read a file with gpusolve.read(path), and give a list to solve_many"
        )
    if replay is not None:
        given = time, generations, evaluations, population, start, lock, solution, checkpoint
        if (
            settings
            or any(each is not None for each in given)
            or (algorithm, seed) != ("anneal", 1)
        ):
            raise InputError("a replay takes its budget, seed and settings from the stored result")
        result = _replayed(
            problem,
            replay,
            device,
            threads,
            report=progress,
            callback=callback,
        )
        if bound:
            result = with_bounds(result, untimed_bounds(problem), 0)
    else:
        (result,) = solve_many(
            problem,
            [seed],
            algorithm=algorithm,
            time=time,
            generations=generations,
            evaluations=evaluations,
            population=population,
            device=device,
            threads=threads,
            start=start,
            lock=lock,
            solution=solution,
            bound=bound,
            checkpoint=checkpoint,
            progress=progress,
            callback=callback,
            **settings,
        )
    if not result.front:
        raise NoSolutionError("; ".join(result.notes))
    return result
