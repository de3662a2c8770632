"""gpusolve study run, sbatch, status and report"""

import re
import time
from argparse import Namespace
from collections import Counter
from pathlib import Path

from gpusolve.cli import say
from gpusolve.cli.display import Bar, printable, table
from gpusolve.model.errors import InputError
from gpusolve.model.files import write_atomically
from gpusolve.model.network import whole
from gpusolve.report.study_page import effect_tables, study_page
from gpusolve.study.analysis import effects
from gpusolve.study.slurm import job_array
from gpusolve.study.store import Store
from gpusolve.study.study import Study
from gpusolve.study.summary import write_summary
from gpusolve.study.workers import local_devices


def _causes(causes: Counter[str]) -> str:
    return "".join(f"\n  {count} × {printable(cause)}" for cause, count in causes.most_common(5))


def _run(arguments: Namespace) -> int:
    found = re.fullmatch(r"(\d+)/(\d+)", arguments.shard or "0/1")
    if not found:
        raise InputError(f"--shard takes I/N, such as 0/4, not {arguments.shard!r}")
    study, shard, began = (
        Study.load(arguments.study),
        (int(found[1]), int(found[2])),
        time.perf_counter(),
    )
    if arguments.dry_run:
        count, seconds = study.estimate(arguments.out, shard, arguments.device)
        workers = len(local_devices(arguments.device, arguments.workers))
        print(f"{len(study)} runs, of which {count} are to do")
        print(f"estimate: about {seconds / workers:,.1f} s here, with {workers} at a time")
        return 0
    with Bar() as bar:
        failures = study.run(
            arguments.out,
            shard=shard,
            scheduler=arguments.scheduler,
            workers=arguments.workers,
            device=arguments.device,
            progress=lambda done, count: bar.show(
                done / count, time.perf_counter() - began, f"{done} of {count} runs"
            ),
        )
    if failures:
        say(
            f"gpusolve: {len(failures)} runs failed, and the next start retries them:"
            + _causes(Counter(failures.values()))
        )
    print(
        f"the summary of the study's {len(study)} runs is in {Path(arguments.out, 'summary.csv')}"
    )
    return int(bool(failures))


def _sbatch(arguments: Namespace) -> int:
    runs = len(Study.load(arguments.study))
    shards = min(runs, 16) if arguments.shards is None else whole(arguments.shards, "--shards", 1)
    options = {
        "time": arguments.time,
        "partition": arguments.partition,
        "account": arguments.account,
        "mem": arguments.memory,
    }
    options |= {
        "gres": None if arguments.gpus == "0" else f"gpu:{arguments.gpus}",
        "cpus-per-task": arguments.cpus and str(arguments.cpus),
    }
    print(
        job_array(
            Path(arguments.study).absolute(),
            Path(arguments.out).absolute(),
            shards,
            options,
            not arguments.no_requeue,
        ),
        end="",
    )
    return 0


def _status(arguments: Namespace) -> int:
    counts, causes = Store(arguments.folder).status()
    print(
        f"{sum(counts.values())} runs: "
        + ", ".join(f"{count} {state}" for state, count in counts.items())
        + _causes(causes)
    )
    return 0


def _report(arguments: Namespace) -> int:
    store = Store(arguments.folder)
    rows = write_summary(store)
    found = effects(rows, store.plan().factors, arguments.response)
    for heading, titles, body in effect_tables(found, arguments.response):
        print(f"{heading}\n{table(titles, body, left=[0])}\n")
    out = arguments.out or store.folder / "report.html"
    write_atomically(out, study_page(store.folder.resolve().name, rows, found, arguments.response))
    print(f"the page is {out}")
    return 0


def run(arguments: Namespace) -> int:
    return {"run": _run, "sbatch": _sbatch, "status": _status, "report": _report}[arguments.action](
        arguments
    )
