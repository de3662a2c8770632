"""scripts/references: a reference front for each instance of a folder, pooled from long runs.

The runs are a study, so the same command resumes them. A reference is only ever improved: run it
again with more seeds or a larger budget. Measure against it with gpusolve study report --reference.
"""

import glob
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpusolve import Study
from gpusolve.cli import reporting_faults
from gpusolve.cli.display import table
from gpusolve.cli.parser import add_workers
from gpusolve.cli.problem_flags import GROUPS, add_flags, problem_options
from gpusolve.cli.study import run_study, shard_in
from gpusolve.study.plan import hashed
from gpusolve.support.errors import InputError
from gpusolve.support.records import Record

SEEDS = 10
ENTRIES = ("generations", "time", "population", "seeds", "pattern")


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="scripts/references", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("source", type=Path, metavar="FOLDER|STUDY.toml", help="the instances, or a study of them")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder of references")
    add("--runs", type=Path, metavar="DIR", help="the study's folder (default: in DIR/studies)")
    add("--pattern", metavar="'*.vrp'", help="which of the folder's files (default: all)")
    add("--generations", type=int, metavar="N", help="for each run")
    add("--time", type=float, metavar="SECONDS", help="for each run, in place of --generations")
    add("--population", type=int, metavar="N", help="of each run")
    add("--seeds", type=int, metavar="N", help=f"runs for each instance (default: {SEEDS})")
    add_workers(parser)
    for holder in GROUPS:
        add_flags(parser, holder)
    return parser


def _study(arguments: Namespace) -> tuple[Study, Path]:
    """The study and its folder. Each budget has its own, which more seeds go on in."""
    source = arguments.source
    entries: Record = {x: vars(arguments)[x] for x in ENTRIES if vars(arguments)[x] is not None}
    entries |= problem_options(arguments)
    studies = arguments.out / "studies"
    if not source.is_dir():
        if source.suffix.lower() != ".toml":
            raise InputError(f"{source}: is neither a folder of instances nor a study file")
        if entries:
            raise InputError(f"{source} describes the study, so give {min(entries)} there")
        runs = arguments.runs or studies / source.stem
        return Study.load(source, runs), runs
    entries["instances"] = f"{glob.escape(str(source))}/{entries.pop('pattern', '*')}"
    seeds = entries.pop("seeds", SEEDS)
    return Study(seeds=seeds, **entries), arguments.runs or studies / hashed(entries)


def _make(arguments: Namespace) -> int:
    shard = shard_in(arguments.shard)
    study, runs = _study(arguments)
    has_failures = run_study(study, runs, shard, arguments)
    if shard[1] > 1:  # two shards could each write a reference without the other's points
        print("Once all the shards have ended, run this without --shard to pool their runs.")
        return int(has_failures)
    pooled = study.pool(runs, arguments.out)
    rows = [[x.problem, x.points, x.new_points, x.path] for x in pooled if not x.cause]
    print(table(["problem", "points", "new", "reference"], rows, left=[0, 3]))
    return int(has_failures or any(each.cause for each in pooled))


def main(argv: list[str] | None = None) -> int:
    """Do the runs that are missing, and pool them all."""
    arguments = _parser().parse_args(argv)
    return reporting_faults(lambda: _make(arguments))


if __name__ == "__main__":
    sys.exit(main())
