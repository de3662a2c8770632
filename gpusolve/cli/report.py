"""gpusolve report"""

from argparse import Namespace

from gpusolve.cli.stored import ensure_holds, opened
from gpusolve.model.files import write_atomically
from gpusolve.report.front_page import front_page


def run(arguments: Namespace) -> int:
    """Write the page of a stored result."""
    problem, result = opened(arguments)
    ensure_holds(arguments, problem, result, slice(None))
    write_atomically(arguments.out, front_page(problem, result))
    print(f"{arguments.out}: open it in a browser; it needs no network")
    return 0
