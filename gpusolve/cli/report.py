"""gpusolve report"""

from argparse import Namespace
from dataclasses import replace

from gpusolve.cli.stored import ensure_holds, opened
from gpusolve.construction.listed import listed_route
from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.numbering import by_key
from gpusolve.model.result.result import Result
from gpusolve.report.front_page import front_page
from gpusolve.solver.starts import plan_file
from gpusolve.solver.today import as_listed, evaluate
from gpusolve.support.errors import fault
from gpusolve.support.files import write_atomically


def run(arguments: Namespace) -> int:
    """Write the page of a stored result."""
    problem, result = opened(arguments)
    ensure_holds(arguments, problem, result, slice(None))
    today = _today(problem, arguments.today) if arguments.today else None
    write_atomically(arguments.out, front_page(problem, result, today, arguments.tiles))
    print(f"{arguments.out}: open it in a browser; it needs no network")
    return 0


def _today(problem: Problem, path: str) -> Result:
    """Stored rounds are scored again, since the front may have other objectives."""
    if plan_file(path):
        return evaluate(problem, path)
    stored = Result.load(path, problem)
    if not stored.front:
        raise fault(path, "holds no rounds")
    problem = problem.with_former(())
    routes = by_key(stored[stored.compromise()].routes).items()
    listed = {str(key): listed_route(problem, route)._replace(key=key) for key, route in routes}
    *_, solution = as_listed(problem, listed)
    return replace(stored, objectives=problem.objective_names, front=[solution])
