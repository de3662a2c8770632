"""gpusolve check"""

from argparse import Namespace

from gpusolve.cli.display import printable, say
from gpusolve.cli.front_text import values_text
from gpusolve.cli.problem_flags import problem_options
from gpusolve.evaluation.check import check
from gpusolve.reading import read, read_with_result
from gpusolve.solver.starts import plan_file
from gpusolve.solver.today import evaluate
from gpusolve.support.errors import counted

FAULTS_SHOWN = 10


def run(arguments: Namespace) -> int:
    """Recompute every solution of a stored result, or a plan that another program made."""
    options = problem_options(arguments)
    if plan_file(arguments.result):
        result = evaluate(read(arguments.file, **options), arguments.result)
        faults = result.notes
        verdict = f"its routes are feasible, with {values_text(result)}"
    else:
        problem, result = read_with_result(arguments.file, arguments.result, **options)
        faults = check(problem, result)
        verdict = f"no fault in the routes or the values of its {counted(len(result), 'solution')}"
    if not faults:
        print(f"{arguments.result} holds: {verdict}")
        return 0
    shown = faults[:FAULTS_SHOWN]
    if len(faults) > FAULTS_SHOWN:
        shown.append(f"and {len(faults) - FAULTS_SHOWN} more")
    say(f"gpusolve: {arguments.result} fails the check: " + printable("; ".join(shown)))
    return 1
