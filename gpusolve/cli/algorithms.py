"""gpusolve algorithms"""

import textwrap
from argparse import Namespace

from gpusolve.cli.display import cell, table
from gpusolve.engine.algorithm import Algorithm
from gpusolve.solver.registry import ALGORITHMS, algorithm_of


def described(algorithm: Algorithm) -> str:
    rows = [
        [name, cell(s.default).lower(), f"{s.meaning} ({s.valid})"]
        for name, s in algorithm.settings.items()
    ]
    if algorithm.generations:
        count = "5000√tasks" if callable(algorithm.generations) else str(algorithm.generations)
        rows.insert(0, ["generations", count, "when no budget is given; then 10 s is the most"])
    if algorithm.population != 1:
        rows.insert(0, ["population", str(algorithm.population or "auto"), "also --population"])
    body = table(["setting", "default", "meaning"], rows, left=[0, 1, 2])
    return f"{algorithm.name}: {algorithm.summary}\n{textwrap.indent(body, '  ')}"


def run(arguments: Namespace) -> int:
    chosen = [algorithm_of(arguments.name)] if arguments.name else ALGORITHMS.values()
    print("\n\n".join(map(described, chosen)))
    return 0
