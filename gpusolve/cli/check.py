"""gpusolve check"""

from argparse import Namespace

from gpusolve.cli import say
from gpusolve.cli.parser import problem_options
from gpusolve.evaluation.check import check
from gpusolve.io.reading import read_with_result

FAULTS_SHOWN = 10


def run(arguments: Namespace) -> int:
    problem, result = read_with_result(
        arguments.file, arguments.result, **problem_options(arguments)
    )
    faults = check(problem, result)
    if faults:
        more = f"; and {len(faults) - FAULTS_SHOWN} more" if len(faults) > FAULTS_SHOWN else ""
        say(
            f"gpusolve: {arguments.result} fails the check: "
            + "; ".join(faults[:FAULTS_SHOWN])
            + more
        )
        return 1
    print(
        f"{arguments.result} holds: all {len(result)} solutions are feasible, and their values are right"
    )
    return 0
