"""Every command's arguments. It imports nothing heavy, so that --help is quick."""

import re
from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any, NoReturn

from gpusolve.cli.endings import HTML, JSON, MARKDOWN, REPORT, checkpoint_path
from gpusolve.cli.problem_flags import add_flags, pair
from gpusolve.io.reading_options import ReadingOptions
from gpusolve.model.problem.options import Options
from gpusolve.support.option_forms import Form, declared_options, flag_of
from gpusolve.support.version import __version__

RESULT = "RESULT.json"


class _Parser(ArgumentParser):
    def __init__(self, **details: Any) -> None:
        super().__init__(**details)
        # A place south of the equator, such as -8.0,-34.85, is a value and no flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


Commands = dict[str, tuple[str, Callable[[ArgumentParser], None]]]  # purpose, and its arguments


def build_parser() -> ArgumentParser:
    """The parser of the whole command."""
    purpose = "Routing with several objectives, on a GPU or a CPU."
    parser = _Parser(prog="gpusolve", description=purpose, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"gpusolve {__version__}")
    commands: Commands = {
        "solve": ("find the front of a problem", _solve),
        "evaluate": (
            "score the rounds driven today, and list the rules that they break",
            _evaluate,
        ),
        "check": ("recompute a result or a .sol file with the reference code", _check),
        "report": ("write a page that shows the front and its routes", _report),
        "export": ("write one solution's routes for other programs", _export),
        "compare": ("front indicators, side by side", _compare),
        "algorithms": ("list the algorithms with their settings", _algorithms),
        "generate": ("make a random problem of one of the papers' families", _generate),
        "study": ("run and analyse parameter studies", _study),
        "doctor": ("check the GPU, its driver and the libraries", _doctor),
    }
    _add_commands(parser, "command", commands)
    return parser


def _add_commands(parser: ArgumentParser, kind: str, commands: Commands) -> None:
    choices = parser.add_subparsers(dest=kind, required=True, metavar=kind.upper())
    for name, (purpose, add_arguments) in commands.items():
        sentence = purpose[0].upper() + purpose[1:] + "."
        # No abbreviations: a later flag must not change what a script's abbreviation means.
        add_arguments(
            choices.add_parser(name, help=purpose, description=sentence, allow_abbrev=False)
        )


def _solve(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: the built-in example")
    parser.add_argument("--out", type=JSON, metavar=RESULT, help="where to write the front")
    add_flags(parser, Options)
    search = parser.add_argument_group("the search")
    add = search.add_argument
    add(
        "--algorithm",
        default="anneal",
        metavar="NAME",
        help="one that gpusolve algorithms lists (default: anneal)",
    )
    add(
        "--set",
        type=pair,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting of the algorithm; repeatable",
    )
    budget = search.add_mutually_exclusive_group().add_argument
    budget(
        "--time",
        type=float,
        metavar="SECONDS",
        help="the time to take in all, but for starting a GPU and compiling (default: 10)",
    )
    budget("--generations", type=int, metavar="N", help="a budget that is the same on every device")
    budget(
        "--evaluations", type=int, metavar="N", help="a budget that is the same for every algorithm"
    )
    add(
        "--population",
        type=int,
        metavar="P",
        help="its size (default: to suit the device and time)",
    )
    add("--seed", type=int, default=1, metavar="N", help="chooses the random numbers (default: 1)")
    add(
        "--device",
        default="auto",
        metavar="auto|cuda|cpu",
        help="where to run; cuda:N is the Nth GPU",
    )
    add("--threads", type=int, metavar="N", help="how many to use on the CPU (default: all cores)")
    _dry_run(parser, "print the launches and their memory, and solve nothing")
    add(
        "--start",
        metavar=RESULT,
        help="begin from a result, a .sol file or a table of rounds, also of another day's input",
    )
    add(
        "--solution",
        type=int,
        metavar="N",
        help="the start's row to plan again from (default: the compromise)",
    )
    add(
        "--lock",
        action="append",
        metavar="ROUND",
        help="keep this round of the start as it is; repeatable",
    )
    add("--bound", action="store_true", help="also say how far from optimal the front can be")
    add(
        "--checkpoint",
        type=checkpoint_path,
        metavar="PATH",
        help="save there as it goes; resume if it exists",
    )
    add("--replay", metavar=RESULT, help="repeat a stored run exactly, even a timed one")
    add_flags(parser, ReadingOptions)


def _evaluate(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("plan", metavar="PLAN.csv", help="a table of rounds, or a .sol file")
    parser.add_argument("--out", type=JSON, metavar=RESULT, help="where to write the scored rounds")
    add_flags(parser, Options)
    add_flags(parser, ReadingOptions)


def _check(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    purpose = "a result, which holds its own options; or a .sol file or a table of rounds"
    parser.add_argument("result", metavar=RESULT, help=purpose)
    add_flags(parser, Options)
    add_flags(parser, ReadingOptions)


def _stored_result(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("result", metavar=RESULT)
    parser.add_argument("--nodes", metavar="FILE", help="a table of the nodes' coordinates")
    for name, declared in declared_options(ReadingOptions).items():
        if declared.form is not Form.PATH or name == "nodes":
            continue
        parser.add_argument(
            flag_of(name, declared), metavar="FILE", help="where that file is now, if it has moved"
        )


def _report(parser: ArgumentParser) -> None:
    _stored_result(parser)
    parser.add_argument(
        "--out", type=HTML, required=True, metavar="PAGE.html", help="the page to write"
    )
    parser.add_argument(
        "--today",
        metavar="PLAN.csv",
        help="show these rounds beside the front: a table, or what evaluate wrote",
    )
    parser.add_argument(
        "--tiles",
        metavar="URL",
        help="the base map, with {z}, {x} and {y} (default: OpenStreetMap's)",
    )


def _export(parser: ArgumentParser) -> None:
    _stored_result(parser)
    add = parser.add_argument
    add(
        "--out",
        required=True,
        metavar="ROUTES.gpx",
        help="the file to write: .gpx, .geojson, .csv, .sol, or .html for drivers' sheets",
    )
    add(
        "--solution",
        type=int,
        metavar="N",
        help="a row of the front, from 0 (default: the compromise)",
    )
    add("--route", type=int, metavar="N", help="only the route with this number")
    add("--split", action="store_true", help="a file for each route: ROUTES-0.gpx and so on")


def _compare(parser: ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", metavar=RESULT)


def _algorithms(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME")


def _generate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "family",
        metavar="FAMILY",
        help="mixed, windy, time-dependent, priority, balanced, limon or city",
    )
    add("--seed", type=int, default=1, metavar="N", help="chooses the random numbers (default: 1)")
    add(
        "--size",
        default="small",
        metavar="SIZE",
        help="tiny, small, medium, large, or one that the family lists",
    )
    add("--out", type=JSON, required=True, metavar="FILE.json", help="the problem file to write")


def _doctor(parser: ArgumentParser) -> None:
    purpose = "with --compile, only the kernels whose names match, such as 'search*'"
    parser.add_argument("--kernels", nargs="+", metavar="PATTERN", help=purpose)
    add = parser.add_mutually_exclusive_group().add_argument
    purpose = "compile the usual kernels for this architecture; needs no GPU"
    add("--compile", metavar="sm_80", help=purpose)
    purpose = (
        "compile the usual kernels into the cache, for these architectures or the visible GPUs'"
    )
    add("--fill-cache", nargs="*", metavar="sm_80", help=purpose)
    purpose = "also time the GPU against all cores, in 8 minutes at most, and write the tables here"
    add("--report", type=MARKDOWN, metavar="FILE.md", help=purpose)


def _study(parser: ArgumentParser) -> None:
    actions: Commands = {
        "run": ("do the runs that are missing", _study_run),
        "sbatch": ("print a SLURM job-array script", _study_sbatch),
        "status": ("count finished, failed and missing runs", _study_folder),
        "report": ("tables, tests and figures, as a page, PDF or TeX", _study_report),
    }
    _add_commands(parser, "action", actions)


def _study_file(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY.toml")
    parser.add_argument("--out", required=True, metavar="DIR", help="the study's folder")


def _study_run(parser: ArgumentParser) -> None:
    _study_file(parser)
    add_workers(parser)
    _dry_run(
        parser, "print the number of runs, and a GPU's launches or else an estimate of the time"
    )


def add_workers(parser: ArgumentParser) -> None:
    """The flags that say where a study runs."""
    add = parser.add_argument
    add("--shard", metavar="I/N", help="only part I of N, counted from 0")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="GPUs and cores to use here, the GPUs first (default: all cores)",
    )
    add(
        "--device",
        default="auto",
        choices=["auto", "cuda", "cpu"],
        help="where to run (default: auto)",
    )


def _dry_run(parser: ArgumentParser, purpose: str) -> None:
    parser.add_argument("--dry-run", action="store_true", help=purpose)
    parser.add_argument(
        "--gpu", metavar="h100|a100|l4", help="plan a dry run for this GPU; none need be there"
    )


def _study_sbatch(parser: ArgumentParser) -> None:
    _study_file(parser)
    add = parser.add_argument
    add(
        "--shards",
        type=int,
        metavar="N",
        help="jobs in the array (default: as many as the work is worth)",
    )
    add("--gpus", metavar="[TYPE:]N", default="0", help="GPUs for each job (default: none)")
    add(
        "--cpus",
        type=int,
        metavar="N",
        help="cores for each job (default: one for each GPU, or one)",
    )
    add(
        "--time",
        metavar="HH:MM:SS",
        default="04:00:00",
        help="time for each job (default: 4 hours)",
    )
    add("--memory", metavar="SIZE", help="memory for each job, such as 8G")
    add("--partition", metavar="NAME", help="the partition to submit to")
    add("--account", metavar="NAME", help="the account that the jobs are charged to")
    add("--no-requeue", action="store_true", help="do not requeue a job that runs out of time")


def _study_folder(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")


def _study_report(parser: ArgumentParser) -> None:
    _study_folder(parser)
    add = parser.add_argument
    add(
        "--out",
        type=REPORT,
        metavar="FILE",
        help="a .html, a .pdf, or a .tex with its figures beside it (default: DIR/report.html)",
    )
    add(
        "--response",
        default="hypervolume",
        metavar="COLUMN",
        help="what to analyse (default: hypervolume)",
    )
    add(
        "--reference",
        metavar="FOLDER|FILE",
        help="measure against these reference fronts (default: against the study's own runs)",
    )
