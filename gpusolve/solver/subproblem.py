"""What a run searches: the problem less any locked rounds, and the plans to start from.

The way is start -> routes -> the problem that the locks leave -> plans, and each step is taken once.
"""

from typing import NamedTuple

from gpusolve.evaluation.describing import Describer
from gpusolve.model.problem.former import former_types
from gpusolve.model.problem.pools import ensure_pins_exist
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Solution
from gpusolve.solver.locks import Locks
from gpusolve.solver.starts import Lock, Start, read_start, start_plans
from gpusolve.support.arrays import Indices
from gpusolve.support.errors import fault


class Subproblem(NamedTuple):
    """The problem that is left to search, and the plans to start it from, if any."""

    problem: Problem
    plans: Indices | None = None
    locks: Locks | None = None

    def whole(self, result: Result) -> Result:
        """A result of the search, with the locked rounds put back."""
        return self.locks.whole(result) if self.locks else result


def subproblem_of(
    problem: Problem, start: Start | None, lock: Lock | None, solution: int | None = None
) -> Subproblem:
    """From the keywords of `solve`."""
    problem, plans, locked, name = read_start(problem, start, lock, solution)
    has_former = problem.former or problem.tasks.have("former_route")
    if problem.counts_changes and not has_former:
        raise fault(problem.name, "changes are counted against one plan: give it with --start")
    known = former_types(problem.former) or problem.instance.former_types
    ensure_pins_exist(problem.tasks, problem.vehicles and max(problem.vehicles, len(known)))
    if start is None:
        return Subproblem(problem)
    if not locked:
        return Subproblem(problem, start_plans(problem, plans, name))
    locks = Locks(problem, plans[0][: len(locked)])
    free = [list(map(locks.in_rest, routes[len(locked) :])) for routes in plans]
    return Subproblem(locks.rest, start_plans(locks.rest, free, name), locks)


def without_files(
    problem: Problem, start: Start | None, lock: Lock | None, solution: int | None
) -> tuple[Problem, list[Solution] | None, list[int]]:
    """To send to a study's worker: the problem with its former plan, the start as solutions, and the
    lock as places among their routes.

    Solutions name their depots and ways, and so hold for each cell's options.
    """
    problem, plans, locked, _ = read_start(problem, start, lock, solution)
    if locked and max(locked) < len(plans[0]):  # a study's runs are named by the start's own order
        places = [*locked, *(k for k in range(len(plans[0])) if k not in locked)]
        plans = [[plans[0][places.index(k)] for k in range(len(places))]]
    else:
        locked = list(range(len(locked)))
    describer = Describer(problem)
    solutions = [Solution((), list(map(describer.route, routes))) for routes in plans]
    return problem, None if start is None else solutions, list(locked)
