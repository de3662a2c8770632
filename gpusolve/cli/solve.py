"""gpusolve solve"""

import signal
from argparse import Namespace
from dataclasses import replace
from functools import cache

from gpusolve.backends import clock
from gpusolve.backends.choice import choose
from gpusolve.backends.declarations import shipped
from gpusolve.cli.check import FAULTS_SHOWN
from gpusolve.cli.display import progress_bar, say
from gpusolve.cli.front_text import front_text, spread_rows, summary
from gpusolve.cli.launches import launches_text, planned_gpu
from gpusolve.cli.problem_flags import problem_options
from gpusolve.engine.algorithm import Job, Progress
from gpusolve.engine.closing import leaving_time_to_write
from gpusolve.engine.signals import stopping_on_signals
from gpusolve.evaluation.check import check
from gpusolve.model.problem.problem import Problem, made_from
from gpusolve.model.result.numbering import vehicles_used
from gpusolve.model.result.result import Result
from gpusolve.reading import origin_of, read_with_result
from gpusolve.solver.devices import backend_for
from gpusolve.solver.progress import status_of
from gpusolve.solver.registry import algorithm_of
from gpusolve.solver.running import Schedule
from gpusolve.solver.solve import as_checkpointed, jobs_of, solve
from gpusolve.solver.subproblem import Subproblem, subproblem_of
from gpusolve.support.errors import InputError
from gpusolve.support.files import PathLike, Rescued, ensure_writable
from gpusolve.support.records import Record

CHECKED_VISITS = 100_000  # about a second's work; `gpusolve check` has no such limit
CHECKED_TIMED_VISITS = 10_000
UNSEARCHED = 3  # the exit status when setting up took all of the time
EXAMPLE_OPTIONS = {"vehicles": 4, "capacity": 900}
PASSED_ON = (
    "algorithm",
    "time",
    "generations",
    "evaluations",
    "population",
    "seed",
    "start",
    "lock",
    "solution",
    "bound",
    "checkpoint",
    "replay",
)


def run(arguments: Namespace) -> int:
    """Solve, check a sample of the front, and show it."""
    began = clock.now()
    request = _request(arguments)
    path = arguments.file or shipped("instances") / "example.csv"
    ensure_writable(arguments.out, arguments.checkpoint)
    gpu = planned_gpu(arguments)
    if arguments.device != "auto" and not gpu:
        choose(arguments.device, arguments.threads)  # a refusal should come before a long read
    problem = _problem(path, arguments)
    if arguments.dry_run:
        subproblem = subproblem_of(problem, arguments.start, arguments.lock, arguments.solution)
        jobs = _jobs(subproblem, request, arguments.threads)
        backend = jobs[0].backend if gpu else backend_for(jobs, arguments.device, arguments.threads)
        print(summary(problem) + ("" if gpu else f"\ndevice: {backend.description}"))
        device = gpu or backend.facts()
        print(launches_text(Schedule(jobs, device).waves, device))
        return 0
    jobs = _jobs(Subproblem(problem), request, arguments.threads)
    backend = backend_for(jobs, arguments.device, arguments.threads)
    # It waits for the search to begin, so that a refusal is the only message.
    introduce = cache(lambda: say(f"{summary(problem)}\ndevice: {backend.description}"))
    with progress_bar() as show, stopping_on_signals(), leaving_time_to_write(began):

        def report(now: Progress) -> None:
            introduce()
            show(now.share, status_of(problem, now))

        result = solve(problem, device=backend, progress=report, **request)
    introduce()
    holds = _checked(problem, result)
    saved = not arguments.out or Rescued(arguments.out, "the result").write(result.to_json())
    for note in result.notes:
        say(f"note: {note}")
    print(front_text(result))
    _mention_idle_vehicles(problem, result)
    if not saved:
        return 2
    stopped = result.settings.get("stopped_by", "SIGINT")
    if stopped != "SIGINT":
        return 128 + signal.Signals[stopped]
    if not holds:
        return 1
    return UNSEARCHED if result.unsearched else 0


def _mention_idle_vehicles(problem: Problem, result: Result) -> None:
    used = vehicles_used(result[result.compromise()].routes)
    if used < (problem.options.vehicles or 0):
        say(
            f"note: that solution uses {used} of the {problem.vehicles} vehicles; --use-all-vehicles gives each a route"
        )


def _request(arguments: Namespace) -> Record:
    """The keywords for `solve`. The settings are checked here, before a long read."""
    request = {name: getattr(arguments, name) for name in PASSED_ON}
    settings = dict(arguments.set)
    for name in {"population", "generations"} & settings.keys():
        if not settings[name].strip().isdecimal():
            raise InputError(f"the setting {name} must be a whole number, not {settings[name]!r}")
        request[name] = int(settings.pop(name))
    algorithm_of(arguments.algorithm).resolve(settings)
    return request | settings


def _jobs(subproblem: Subproblem, request: Record, threads: int | None) -> list[Job]:
    shared = {
        name: request[name] for name in request if name not in {*PASSED_ON} - {"seed", "population"}
    }
    algorithm = algorithm_of(request["algorithm"])
    return jobs_of([subproblem], None, algorithm, request, threads, shared)


def _problem(path: PathLike, arguments: Namespace) -> Problem:
    options = problem_options(arguments)
    if arguments.file is None:
        options = EXAMPLE_OPTIONS | options
    if arguments.replay:
        return read_with_result(path, arguments.replay, **options)[0]
    origin = origin_of(path, options)
    return as_checkpointed(origin, arguments.checkpoint) or made_from(origin)


def _checked(problem: Problem, result: Result) -> bool:
    visits = CHECKED_TIMED_VISITS if problem.timed else CHECKED_VISITS
    rows = spread_rows(result, max(visits // max(len(problem.tasks), 1), 2))
    faults = check(problem, replace(result, front=[result[k] for k in rows]))
    for fault in faults[:FAULTS_SHOWN]:
        say(f"gpusolve: the result fails its own check, which is a bug: {fault}")
    if not faults:
        say(f"checked {len(rows)} of {len(result)} solutions with the reference code")
    return not faults
