"""What the benchmarks share: their command line, checked runs, and tables."""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import gpusolve
from gpusolve.cli.display import table
from gpusolve.support.errors import Notice

# A process counts its parent's memory as its own. So a small one stands between.
MEASURING = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


class Run(NamedTuple):
    """A checked result, the most memory that its process used, and the time that it took."""

    result: gpusolve.Result
    megabytes: float
    seconds: float

    @property
    def least(self) -> float:
        """The lowest value of the first objective."""
        return self.result[0].values[0]


class Bench:
    """What a suite is given: the data, the seeds, and a count of the targets that were missed."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.data: Path = arguments.data
        self.seeds = range(1, arguments.seeds + 1)
        self.scale: float = arguments.scale
        self.out: Path = arguments.out
        self.peer: Path | None = arguments.peer
        self.missed = 0

    def reference(self, name: str) -> list[dict[str, str]]:
        """The rows of a table of reference values."""
        with (self.data / "reference" / name).open() as file:
            return list(csv.DictReader(file))

    def peer_rows(self) -> list[dict[str, str]]:
        """The instances that have peers' figures."""
        return [row for row in self.reference("costs.csv") if row["pyvrp_10s"]]

    def solve(
        self,
        path: Path,
        seconds: float,
        *flags: str,
        threads: int | None = 1,
        seed: int = 1,
        python: str = sys.executable,
    ) -> Run:
        """Run the command in a process of its own, and check its result."""
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder, "result.json")
            options = [f"--time={seconds * self.scale}", f"--seed={seed}", "--device=cpu", *flags]
            if threads:
                options.append(f"--threads={threads}")
            command = [python, "-P", "-m", "gpusolve", "solve", str(path), f"--out={out}"]
            began = time.perf_counter()
            megabytes = peak_megabytes([*command, *options])
            taken = time.perf_counter() - began
            self._check(path, out, flags)
            return Run(gpusolve.Result.load(out), megabytes, taken)

    def _check(self, path: Path, out: Path, flags: Sequence[str]) -> None:
        """With the reference code, and with an independent recheck.py if one lies beside the data."""
        checks = [[sys.executable, "-m", "gpusolve", "check", str(path), str(out)]]
        recheck = self.data.parent / "tools" / "recheck.py"
        if recheck.exists() and path.parent.name in ("nearp", "carp", "windy"):
            limit = [flags[flags.index("--vehicles") + 1]] if "--vehicles" in flags else []
            checks.append([sys.executable, str(recheck), str(path), str(out), *limit])
        if recheck.exists() and path.parent.name in ("turns", "tips"):
            rounds = recheck.with_name("recheck_rounds.py")
            checks.append([sys.executable, str(rounds), str(path), str(out)])
        if recheck.exists() and path.parent.name in ("shipments", "periodic", "scenarios"):
            stops = recheck.with_name("recheck_stops.py")
            checks.append([sys.executable, str(stops), str(path), str(out)])
        for check in checks:
            subprocess.run(check, check=True, stdout=subprocess.DEVNULL)

    def target(
        self, what: str, value: float, low: float = -float("inf"), high: float = float("inf")
    ) -> None:
        """Print a figure beside its target, and count a miss."""
        met = low <= value <= high
        self.missed += not met
        wanted = f"at least {low:g}" if high == float("inf") else f"at most {high:g}"
        print(f"{'met   ' if met else 'MISSED'} {what}: {value:.4g} ({wanted})", flush=True)


def peak_megabytes(command: list[str]) -> float:
    """Run a command, and end the benchmark if it fails."""
    ran = subprocess.run(
        [sys.executable, "-Sc", MEASURING, *command], capture_output=True, text=True
    )
    if ran.returncode:
        sys.exit(f"{' '.join(command)} failed: {ran.stderr}")
    return int(ran.stdout) / (2**20 if sys.platform == "darwin" else 1024)


def gap(value: float, reference: float) -> float:
    """In per cent."""
    return round(100 * (float(value) / float(reference) - 1), 3)


def show(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, with six digits of each number."""
    rounded = [
        [float(f"{cell:.6g}") if isinstance(cell, float) else cell for cell in row] for row in rows
    ]
    print(table(titles, rounded, left=[0]), flush=True)


def main(purpose: str, suites: Sequence[Callable[[Bench], None]], seeds: int = 1) -> None:
    """The command line of a benchmark script. A suite's docstring is its help."""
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
    parser.add_argument("--peer", type=Path, help="the program of a peer that is no Python package")
    arguments = parser.parse_args()
    if not arguments.data.is_dir() or set(arguments.suites) - named.keys():
        parser.error(f"give the data folder, and then any of: {', '.join(named)}")
    warnings.simplefilter("ignore", Notice)
    bench = Bench(arguments)
    for name in arguments.suites or named:
        print(f"\n== {name}: {named[name].__doc__}", flush=True)
        named[name](bench)
    sys.exit(int(bench.missed > 0))
