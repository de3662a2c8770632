"""What the benchmarks share: their command line, checked runs, and tables."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import gpusolve
from gpusolve.cli.display import table
from gpusolve.model.errors import Notice


class Run(NamedTuple):
    result: gpusolve.Result
    megabytes: float


class Bench:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.data: Path = arguments.data
        self.seeds, self.scale = range(1, arguments.seeds + 1), arguments.scale
        self.out: Path = arguments.out
        self.missed = 0

    def reference(self, name: str) -> list[dict[str, str]]:
        with (self.data / "reference" / name).open() as file:
            return list(csv.DictReader(file))

    def peer_rows(self) -> list[dict[str, str]]:
        return [row for row in self.reference("costs.csv") if row["pyvrp_10s"]]

    def solve(
        self, path: Path, seconds: float, *flags: object, threads: int | None = 1, seed: int = 1
    ) -> Run:
        """Runs the command in a process of its own, and checks its result: with gpusolve's reference
        code, and with the independent recheck.py where that lies beside the data and reads the file."""
        with tempfile.TemporaryDirectory() as folder:
            out, command = Path(folder, "result.json"), [sys.executable, "-m", "gpusolve"]
            options = [
                "--time",
                seconds * self.scale,
                "--seed",
                seed,
                "--device",
                "cpu",
                "--out",
                out,
                *flags,
            ]
            options += ["--threads", threads] if threads else []
            with Path(folder, "log").open("w+") as log:
                process = subprocess.Popen(
                    [*command, "solve", path, *map(str, options)], stdout=log, stderr=log
                )
                _, status, usage = os.wait4(process.pid, 0)
                process.returncode = status
                if status:
                    log.seek(0)
                    sys.exit(f"{path} failed: {log.read()}")
            checks = [[*command, "check", path, out]]
            recheck = self.data.parent / "tools" / "recheck.py"
            if recheck.exists() and path.parent.name in ("nearp", "carp", "windy"):
                limit = [str(flags[flags.index("--vehicles") + 1])] if "--vehicles" in flags else []
                checks.append([sys.executable, recheck, path, out, *limit])
            for check in checks:
                subprocess.run(list(map(str, check)), check=True, stdout=subprocess.DEVNULL)
            return Run(
                gpusolve.Result.load(out),
                usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 1024),
            )

    def target(
        self, what: str, value: float, low: float = -float("inf"), high: float = float("inf")
    ) -> None:
        met = low <= value <= high
        self.missed += not met
        wanted = f"at least {low:g}" if high == float("inf") else f"at most {high:g}"
        print(f"{'met   ' if met else 'MISSED'} {what}: {value:.4g} ({wanted})", flush=True)


def gap(value: float, reference: float) -> float:
    """In per cent."""
    return round(100 * (float(value) / float(reference) - 1), 3)


def show(titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rounded = [
        [float(f"{cell:.6g}") if isinstance(cell, float) else cell for cell in row] for row in rows
    ]
    print(table(titles, rounded, left=[0]), flush=True)


def main(purpose: str, suites: Sequence[Callable[[Bench], None]], seeds: int = 1) -> None:
    named = {suite.__name__.replace("_", "-"): suite for suite in suites}
    listing = "\n".join(f"  {name:<14}{suite.__doc__}" for name, suite in named.items())
    parser = argparse.ArgumentParser(
        description=purpose,
        epilog=f"suites:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "data", type=Path, help="the folder of public instances; see docs/performance.md"
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="default: all")
    parser.add_argument("--seeds", type=int, default=seeds, help=f"default: {seeds}")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every time limit")
    parser.add_argument(
        "--out", type=Path, default=Path("build/benchmarks"), help="folder for figures"
    )
    arguments = parser.parse_args()
    if not arguments.data.is_dir() or set(arguments.suites) - named.keys():
        parser.error(f"give the data folder, and then any of: {', '.join(named)}")
    warnings.simplefilter("ignore", Notice)
    bench = Bench(arguments)
    for name in arguments.suites or named:
        print(f"\n== {name}: {named[name].__doc__}", flush=True)
        named[name](bench)
    sys.exit(int(bench.missed > 0))
