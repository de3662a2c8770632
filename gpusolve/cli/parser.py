"""Every command's arguments. It imports nothing heavy, so that --help is quick."""

import argparse
from typing import Any, NoReturn

from gpusolve.model.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # A later flag must not change what a script's abbreviation means.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return key.strip().replace("-", "_"), value


def problem_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of `read` that the command line gave."""
    parser = _Parser()
    _add_problem(parser)
    _add_reading(parser)
    given = {name: getattr(arguments, name, None) for name in vars(parser.parse_args([]))}
    return {name: value for name, value in given.items() if value is not None}


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--skip-unreachable",
        action="store_true",
        default=None,
        help="leave out tasks that no vehicle can reach",
    )
    add(
        "--both-sides",
        action="store_true",
        default=None,
        help="serve each two-way street once in each direction",
    )
    add(
        "--round",
        choices=["none", "nearest", "dimacs", "exact"],
        help="of distances between coordinates",
    )
    add(
        "--serve",
        metavar="KINDS",
        help="the kinds of street to serve, such as residential,tertiary",
    )
    add("--drive", metavar="KINDS", help="the kinds of street that may be driven")
    add("--nodes", metavar="FILE", help="a table of the nodes' coordinates, for an edge list")
    add(
        "--column",
        dest="columns",
        type=_pair,
        action="append",
        metavar="ROLE=NAME",
        help="such as cost=minutes",
    )
    add("--decimal", choices=["point", "comma"], help="the decimal mark, where it is ambiguous")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--encoding", metavar="NAME", help="such as cp1250; UTF-8 and UTF-16 need none")


def _add_problem(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the problem").add_argument
    add(
        "--objectives",
        metavar="A,B",
        help="default: cost,longest. Each may be a sum, such as 0.9*cost+0.4*vehicles",
    )
    add("--vehicles", type=int, metavar="K", help="at most K routes")
    add("--use-all-vehicles", action="store_true", default=None, help="exactly K routes")
    add("--capacity", type=float, metavar="Q", help="the most that a vehicle carries")
    add("--max-length", type=float, metavar="D", help="the longest that a route may be")
    add(
        "--target",
        type=float,
        metavar="W",
        help="the workload that the deviations and overtime measure from",
    )
    add("--depot", action="append", metavar="ID", help="a node, or LATITUDE,LONGITUDE; repeatable")
    add("--end", action="append", metavar="ID", help="where routes end, if not where they began")


def _add_device(add: Any) -> None:
    add("--device", default="auto", metavar="auto|cuda|cpu", help="cuda:N is the Nth visible GPU")
    add("--threads", type=int, metavar="N", help="of the CPU back end (default: all cores)")


def _add_solve(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: the built-in example")
    parser.add_argument("--out", metavar="RESULT.json", help="where to write the front")
    _add_problem(parser)
    search = parser.add_argument_group("the search")
    add, budget = search.add_argument, search.add_mutually_exclusive_group().add_argument
    add("--algorithm", default="anneal", metavar="NAME", help="see gpusolve algorithms")
    add(
        "--set",
        type=_pair,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting; repeatable",
    )
    budget("--time", type=float, metavar="SECONDS", help="default: 10")
    budget("--generations", type=int, metavar="N", help="gives the same front on every device")
    add("--population", type=int, metavar="P", help="default: from the device and the budget")
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    _add_device(add)
    add("--start", metavar="RESULT.json", help="warm start")
    add("--checkpoint", metavar="PATH", help="save there as it goes; resume if it exists")
    add("--replay", metavar="RESULT.json", help="repeat a stored run exactly, even a timed one")
    _add_reading(parser)


def _add_stored(parser: argparse.ArgumentParser, out: str | None = None) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("result", metavar="RESULT.json")
    parser.add_argument(
        "--nodes", metavar="FILE", help="a table of the nodes' coordinates, for an edge list"
    )
    if out:
        parser.add_argument("--out", required=True, metavar=out)


def _add_study(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    run = actions.add_parser("run", help="do the runs that are missing")
    sbatch = actions.add_parser("sbatch", help="print a SLURM job-array script")
    for each in run, sbatch:
        each.add_argument("study", metavar="STUDY.toml")
        each.add_argument("--out", required=True, metavar="DIR")
    add = run.add_argument
    add("--shard", metavar="I/N", help="only part I of N, counted from 0")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="local processes (default: one for each core or GPU)",
    )
    add("--device", default="auto", choices=["auto", "cuda", "cpu"])
    add(
        "--dry-run",
        action="store_true",
        help="print the number of runs and an estimate of the time",
    )
    add = sbatch.add_argument
    add("--shards", type=int, metavar="N", help="jobs in the array (default: up to 16)")
    add("--gpus", metavar="[TYPE:]N", default="0", help="for each job (default: none)")
    add("--cpus", type=int, metavar="N", help="for each job (default: one, or one for each GPU)")
    add("--time", metavar="HH:MM:SS", default="04:00:00", help="for each job (default: 04:00:00)")
    add("--memory", metavar="SIZE", help="for each job, such as 8G")
    add("--partition", metavar="NAME")
    add("--account", metavar="NAME")
    add("--no-requeue", action="store_true", help="do not requeue a job that runs out of time")
    actions.add_parser("status", help="count finished, failed and missing runs").add_argument(
        "folder", metavar="DIR"
    )
    report = actions.add_parser("report", help="effects, tests and recommended settings")
    report.add_argument("folder", metavar="DIR")
    report.add_argument("--out", metavar="PAGE.html", help="default: DIR/report.html")
    report.add_argument(
        "--response",
        default="hypervolume",
        metavar="COLUMN",
        help="of the summary (default: hypervolume)",
    )


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gpusolve", description="Routing with several objectives, on a GPU or a CPU."
    )
    parser.add_argument("--version", action="version", version=f"gpusolve {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")

    _add_solve(command("solve", "find the front of a problem"))
    _add_stored(command("check", "recompute a result with the reference code"))
    _add_stored(command("report", "write a page that shows the front and its routes"), "PAGE.html")
    export = command("export", "write one solution's routes for other programs")
    _add_stored(export, "ROUTES.{geojson,gpx,csv,sol}")
    export.add_argument(
        "--solution",
        type=int,
        metavar="N",
        help="its row in the front, from 0 (default: the best compromise)",
    )
    export.add_argument("--route", type=int, metavar="N", help="only this route, from 0")
    export.add_argument(
        "--split", action="store_true", help="a file for each route: ROUTES-0.gpx and so on"
    )
    command("compare", "front indicators, side by side").add_argument(
        "results", nargs="+", metavar="RESULT.json"
    )
    command("algorithms", "list the algorithms with their settings").add_argument(
        "name", nargs="?", metavar="NAME"
    )
    add = command("generate", "make a random problem of one of the papers' families").add_argument
    add("family", metavar="FAMILY", help="mixed, windy, time-dependent, priority, balanced or city")
    add("--seed", type=int, default=1, metavar="N")
    add("--size", default="small", help="tiny, small, medium, large, or one that the family lists")
    add("--out", required=True, metavar="FILE")
    _add_study(command("study", "run and analyse parameter studies"))
    doctor = command("doctor", "check the GPU, its driver and the libraries")
    doctor.add_argument(
        "--compile",
        metavar="sm_80",
        help="compile every kernel for this architecture; needs no GPU",
    )
    return parser
