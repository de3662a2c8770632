"""gpusolve export"""

from argparse import Namespace
from pathlib import Path

from gpusolve.cli.stored import ensure_holds, opened
from gpusolve.io.registry import WRITERS, writer
from gpusolve.model.result.numbering import by_number
from gpusolve.support.errors import counted, unknown
from gpusolve.support.files import ensure_writable, write_atomically
from gpusolve.support.validation import whole


def run(arguments: Namespace) -> int:
    """Write one solution's routes, in the format that the file's ending names."""
    out = Path(arguments.out)
    if out.suffix.lower() not in WRITERS:
        raise unknown("file ending", out.suffix, WRITERS, str(out))
    problem, result = opened(arguments)
    row = arguments.solution
    if row is None:
        row = result.compromise() if result.front else 0
    row = whole(row, "--solution, which counts from 0,", 0, max(len(result) - 1, 0))
    ensure_holds(arguments, problem, result, slice(row, row + 1))
    routes = by_number(result[row].routes)
    if arguments.route is not None:
        if arguments.route not in routes:
            raise unknown("route", arguments.route, routes, "--route")
        routes = {arguments.route: routes[arguments.route]}
    files = {out: routes}
    if arguments.split:
        files = {out.with_stem(f"{out.stem}-{k}"): {k: route} for k, route in routes.items()}
    ensure_writable(*files)
    text_of = writer(out.suffix.lower())
    for path, own in files.items():
        write_atomically(path, text_of(problem, own))
        print(f"{path}: {counted(len(own), 'route')} of solution {row}")
    return 0
