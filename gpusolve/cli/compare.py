"""gpusolve compare"""

from argparse import Namespace

from gpusolve.cli.display import printable, table
from gpusolve.io.reading import READING
from gpusolve.model.errors import fault
from gpusolve.model.result import Result
from gpusolve.study.indicators import side_by_side


def _problem(result: Result) -> tuple[object, ...]:
    # Where the way of reading changes the problem, it changes the instance's hash too.
    options = {k: v for k, v in result.settings.get("problem", {}).items() if k not in READING}
    return result.settings.get("instance_hash"), options


def _shown(value: float | None) -> str:
    return (
        "undefined" if value is None else f"{value:.15g}" if value == int(value) else f"{value:.4f}"
    )


def run(arguments: Namespace) -> int:
    names, results = arguments.results, [Result.load(path) for path in arguments.results]
    for name, result in zip(names, results, strict=True):
        if result.objectives != results[0].objectives:
            mine, first = (",".join(each.objectives) for each in (result, results[0]))
            raise fault(name, f"has the objectives {mine}, but {names[0]} has {first}")
        if _problem(result) != _problem(results[0]):
            raise fault(
                name,
                f"is of a different problem from {names[0]}: another instance, or other options",
            )
        if not result.front:
            raise fault(name, "has an empty front")
    rows = side_by_side([result.values.astype(float) for result in results], results[0].objectives)
    ratios = [result.statistics.get("non_dominated_ratio") for result in results]
    if any(ratios):
        rows["non-dominated ratio +"] = ratios
    for k, (name, result) in enumerate(zip(names, results, strict=True)):
        print(printable(f"[{k}] {name} ({result.settings.get('algorithm', 'unknown algorithm')})"))
    titles = ["indicator", *(f"[{k}]" for k in range(len(names)))]
    print(
        "\n"
        + table(titles, [[name, *map(_shown, values)] for name, values in rows.items()], left=[0])
    )
    print(
        "\nObjectives are scaled to [0, 1] over all the fronts. A separate + marks where more is better."
    )
    if any(len(result) == 1 for result in results):
        print("Spacing, distribution and spread are undefined for a front of one point.")
    return 0
