"""The generated tables of the manual. Each function prints one."""

import argparse
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from gpusolve.cli.algorithms import setting_rows
from gpusolve.cli.parser import build_parser
from gpusolve.io.reading_options import ReadingOptions
from gpusolve.model.objectives.dimensions.own import SLOTS
from gpusolve.model.objectives.limits import LIMITS
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.quantities import DERIVED, QUANTITIES
from gpusolve.model.problem.options import Options
from gpusolve.solver.registry import ALGORITHMS
from gpusolve.support.option_forms import declared_options, flag_of


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print()
    for row in [titles, ["---"] * len(titles), *rows]:
        print("| " + " | ".join(row) + " |")
    print()


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def quantities() -> None:
    """What a formula may name."""
    every = [each for name, each in (QUANTITIES | DERIVED).items() if name not in SLOTS]
    _table(["Quantity", "Meaning"], ([f"`{each.name}`", _sentence(each.meaning)] for each in every))


def measures() -> None:
    """The objectives."""
    rows = [
        [f"`{each.name}`", f"`{each.text}`", _sentence(each.meaning)] for each in MEASURES.values()
    ]
    _table(["Objective", "Formula", "Meaning"], rows)


def limits() -> None:
    """The limits on a route."""
    options = declared_options(Options)
    rows = []
    for limit in LIMITS.values():
        bound = limit.bound or ""
        rule = f"`{limit.quantity} ≤ {bound}`" if bound else f"`{limit.quantity} = 0`"
        flag = f"`{flag_of(bound, options[bound])}`" if bound in options else ""
        rows.append([rule, _sentence(limit.meaning or limit.words), flag])
    _table(["Every route must have", "Meaning", "Flag"], rows)


def _options(holder: type) -> None:
    rows = []
    for name, declared in declared_options(holder).items():
        flag = f"{flag_of(name, declared)} {declared.metavar or ''}".strip()
        choices = ", ".join(f"`{choice}`" for choice in declared.choices)
        meaning = _sentence(declared.help) + (f": {choices}" if choices else "")
        rows.append([f"`{flag}`", f"`{name}`", meaning.replace("*", "\\*")])
    _table(["Flag", "Keyword", "Meaning"], rows)


def problem_options() -> None:
    """The options of a problem."""
    _options(Options)


def reading_options() -> None:
    """The options of reading a file."""
    _options(ReadingOptions)


def settings() -> None:
    """A section for each algorithm."""
    for algorithm in ALGORITHMS.values():
        print(f"\n## {algorithm.name}\n\n{algorithm.summary}.")
        rows = [[f"`{name}`", own, _sentence(text)] for name, own, text in setting_rows(algorithm)]
        _table(["Setting", "Default", "Meaning"], rows)


def moves() -> None:
    """The first sentence of each move's file."""
    rows = []
    for path in sorted(Path("kernels/moves").glob("*.hpp")):
        heading = " ".join(re.findall(r"^// (.*)", path.read_text("utf-8"), re.MULTILINE))
        if path.stem != "weights":
            rows.append(
                [f"`{path.stem}`", heading.split(". ")[0].split(".   ")[0].replace("*", "\\*")]
            )
    _table(["Move", "What it does"], rows)


def commands(parser: argparse.ArgumentParser | None = None) -> None:
    """A section for each command, with its flags. Those of the declared options have their own page."""
    parser = parser or build_parser()
    declared = {*declared_options(Options), *declared_options(ReadingOptions)}
    rows = []
    positionals = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for own in action.choices.values():
                commands(own)
            return
        if not action.option_strings:
            positionals.append(
                f"[{action.metavar}]" if action.nargs == "?" else str(action.metavar)
            )
        elif action.dest != "help" and not (
            parser.prog.endswith(("solve", "evaluate", "check")) and action.dest in declared
        ):
            value = action.metavar or "|".join(action.choices or ())
            flag = f"`{action.option_strings[0]} {value}".strip().replace("|", "/") + "`"
            rows.append([flag, _sentence(action.help or "")])
    print(f"\n## {parser.prog}\n\n`{' '.join([parser.prog, *positionals])}`: {parser.description}")
    if rows:
        _table(["Flag", "Meaning"], rows)
