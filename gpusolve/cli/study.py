"""gpusolve study run, sbatch, status and report"""

import re
import textwrap
from argparse import Namespace
from collections import Counter
from functools import cache
from pathlib import Path

from gpusolve.backends.facts import GPUS, Facts
from gpusolve.cli.display import printable, progress_bar, say, table
from gpusolve.cli.launches import launches_text, planned_gpu
from gpusolve.report.document.content import Cell, Paragraph, Table
from gpusolve.report.document.writing import write
from gpusolve.report.study.report import document_of
from gpusolve.study.references import references_for
from gpusolve.study.shards import shards_for
from gpusolve.study.slurm import job_array, seconds_in
from gpusolve.study.store import Store
from gpusolve.study.study import Study
from gpusolve.study.summary import MEASURED, summary_rows, write_rows, write_summary
from gpusolve.study.workers import Workers, local_workers
from gpusolve.support.errors import InputError
from gpusolve.support.files import PathLike, ensure_writable
from gpusolve.support.validation import whole

CAUSES_SHOWN = 5
ROWS_SHOWN = 100  # of a report's table
TEXT_WIDTH = 110
USUAL_GPU = "a100"  # for a job that names no type that is known


def run(arguments: Namespace) -> int:
    """Do one of the four actions."""
    actions = {"run": _run, "sbatch": _sbatch, "status": _status, "report": _report}
    return actions[arguments.action](arguments)


def _causes(causes: Counter[str]) -> str:
    commonest = causes.most_common(CAUSES_SHOWN)
    return "".join(f"\n  {count} × {printable(cause)}" for cause, count in commonest)


def shard_in(text: str | None) -> tuple[int, int]:
    """Read I/N."""
    found = re.fullmatch(r"(\d+)/(\d+)", text or "0/1")
    if not found:
        raise InputError(f"--shard takes I/N, such as 0/4, not {text!r}")
    return int(found[1]), int(found[2])


def _run(arguments: Namespace) -> int:
    shard = shard_in(arguments.shard)
    gpu = planned_gpu(arguments)
    study = Study.load(arguments.study, arguments.out)
    if arguments.dry_run:
        return _dry_run(arguments, study, shard, gpu)
    has_failures = run_study(study, arguments.out, shard, arguments)
    summary = Path(arguments.out, "summary.csv")
    print(f"the summary of the study's {len(Store(arguments.out).plan())} runs is in {summary}")
    if study._race and (best := Path(arguments.out, "best.json")).exists():
        print(f"the winner is in {best}: {printable(best.read_text('utf-8').strip())}")
    return int(has_failures)


def run_study(study: Study, out: PathLike, shard: tuple[int, int], arguments: Namespace) -> bool:
    """Do the missing runs with a progress bar, and return whether any failed."""
    with progress_bar() as show:

        def report(done: int, count: int) -> None:
            show(done / count, f"{done} of {count} runs")

        failures = study.run(
            out,
            shard=shard,
            scheduler=arguments.scheduler,
            workers=arguments.workers,
            device=arguments.device,
            progress=report,
            announce=cache(lambda workers: say(f"device: {workers}")),
        )
    if failures:
        causes = _causes(Counter(failures.values()))
        say(f"gpusolve: {len(failures)} runs failed, and the next start retries them:{causes}")
    return bool(failures)


def _dry_run(arguments: Namespace, study: Study, shard: tuple[int, int], gpu: Facts | None) -> int:
    at_hand = (
        Workers([gpu.name], [], gpu) if gpu else local_workers(arguments.device, arguments.workers)
    )
    workers, queue = study._queued(
        arguments.out, shard, at_hand, not gpu and arguments.device == "auto"
    )
    print(f"{len(study)} runs, of which {study._to_do(arguments.out, shard)} are to do")
    if not gpu:
        print(f"device: {workers}")
    if workers.facts:
        print(
            "The first step of the race:\n" * bool(study._race)
            + launches_text(queue.waves, workers.facts)
        )
    else:
        cores = len(workers.cores)
        _, seconds = study.estimate(arguments.out, shard, "cpu")
        print(f"estimate: about {seconds / cores:,.1f} s here, with {cores} at a time")
    return 0


def _sbatch(arguments: Namespace) -> int:
    loaded = Study.load(arguments.study, arguments.out)
    gpus = re.fullmatch(r"(?:(.+):)?(\d+)", arguments.gpus, re.ASCII)
    if not gpus:
        raise InputError(f"--gpus takes N or TYPE:N, not {arguments.gpus!r}")
    cpus = max(int(gpus[2]), 1) if arguments.cpus is None else whole(arguments.cpus, "--cpus", 1)
    if arguments.shards is not None:
        shards = whole(arguments.shards, "--shards", 1)
    elif loaded._race:
        shards = 1
    else:
        gpu = GPUS.get((gpus[1] or "").lower(), GPUS[USUAL_GPU]) if int(gpus[2]) else None
        runs = loaded._readable(list(loaded._missing(Store(arguments.out), (0, 1))))
        limit = seconds_in(arguments.time or "0")
        shards = shards_for(runs, loaded._parcels, gpu, int(gpus[2]) or cpus, limit)
    loaded._ensure_divisible(shards)
    options = {
        "time": arguments.time,
        "partition": arguments.partition,
        "account": arguments.account,
        "mem": arguments.memory,
        "gres": f"gpu:{arguments.gpus}" if int(gpus[2]) else None,
        "cpus-per-task": str(cpus),
    }
    study = Path(arguments.study).absolute()
    out = Path(arguments.out).absolute()
    print(job_array(study, out, shards, options, requeue=not arguments.no_requeue), end="")
    return 0


def _status(arguments: Namespace) -> int:
    counts, causes = Store(arguments.folder).status()
    states = ", ".join(f"{count} {state}" for state, count in counts.items())
    print(f"{sum(counts.values())} runs: {states}{_causes(causes)}")
    return 0


def _report(arguments: Namespace) -> int:
    store = Store(arguments.folder)
    rows = write_summary(store)
    out = arguments.out or store.folder / "report.html"
    ensure_writable(out)
    references = None
    if arguments.reference is not None:
        references = references_for(store, arguments.reference)
        rows = summary_rows(store, references)
        write_rows(store.folder / MEASURED, rows)
    document = document_of(store, rows, arguments.response, references)
    for block in document.blocks:
        if isinstance(block, Table):
            print(_table_text(block), end="\n\n")
        elif isinstance(block, Paragraph):
            print(textwrap.fill(block.text, TEXT_WIDTH), end="\n\n")
    write(document, out)
    if references:
        print(f"each run's figures against its reference are in {store.folder / MEASURED}")
    print(f"the report is {out}")
    return 0


def _table_text(shown: Table) -> str:
    def text(cell: Cell) -> str:
        """Stars stand for bold type."""
        own = f"*{cell.text}*" if cell.is_bold else cell.text
        return own if cell.mark is None else f"{own} {cell.mark:1}"

    rows = [list(map(text, row)) for row in shown.rows[:ROWS_SHOWN] + shown.totals]
    lines = [
        textwrap.fill(f"{shown.heading}. {shown.note}", TEXT_WIDTH),
        table(shown.titles, rows, left=list(shown.left)),
    ]
    if len(shown.rows) > ROWS_SHOWN:
        lines.append(f"The report has {len(shown.rows) - ROWS_SHOWN:,} more rows.")
    return "\n".join(lines)
