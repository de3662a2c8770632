"""gpusolve export"""

from argparse import Namespace
from pathlib import Path

from gpusolve.cli.stored import ensure_holds, opened
from gpusolve.io.exports import WRITERS
from gpusolve.model.errors import unknown
from gpusolve.model.files import write_atomically
from gpusolve.model.network import whole


def run(arguments: Namespace) -> int:
    out = Path(arguments.out)
    if out.suffix.lower() not in WRITERS:
        raise unknown("file ending", out.suffix, WRITERS, str(out))
    problem, result = opened(arguments)
    row = (
        result.compromise()
        if arguments.solution is None and result.front
        else arguments.solution or 0
    )
    row = whole(row, "--solution, which counts from 0,", 0, max(len(result) - 1, 0))
    ensure_holds(arguments, problem, result, slice(row, row + 1))
    routes = dict(enumerate(result[row].routes))
    if arguments.route is not None:
        routes = {arguments.route: routes[whole(arguments.route, "--route", 0, len(routes) - 1)]}
    files = (
        {out.with_stem(f"{out.stem}-{k}"): {k: route} for k, route in routes.items()}
        if arguments.split
        else {out: routes}
    )
    for path, own in files.items():
        write_atomically(path, WRITERS[out.suffix.lower()](problem, own))
        print(f"{path}: {len(own)} route{'s' * (len(own) != 1)} of solution {row}")
    return 0
