"""gpusolve export"""

from argparse import Namespace
from functools import partial
from pathlib import Path

from gpusolve.cli.stored import ensure_holds, opened
from gpusolve.io.exports.sheets import sheets
from gpusolve.io.registry import WRITERS, writer
from gpusolve.model.problem.former import number_of_key
from gpusolve.model.result.numbering import by_key, route_name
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
    routes = by_key(result[row].routes)
    if arguments.route is not None:
        numbers = dict.fromkeys(map(number_of_key, routes))
        if arguments.route not in numbers:
            raise unknown("route", arguments.route, numbers, "--route")
        routes = {key: x for key, x in routes.items() if number_of_key(key) == arguments.route}
    files = {out: routes}
    if arguments.split:
        names = {k: route_name(problem, k).replace("route ", "").replace(" ", "-") for k in routes}
        files = {out.with_stem(f"{out.stem}-{names[k]}"): {k: x} for k, x in routes.items()}
    ensure_writable(*files)
    text_of = writer(out.suffix.lower())
    if text_of is sheets:
        text_of = partial(sheets, row=row)
    for path, own in files.items():
        write_atomically(path, text_of(problem, own))
        print(f"{path}: {counted(len(own), 'route')} of solution {row}")
    return 0
