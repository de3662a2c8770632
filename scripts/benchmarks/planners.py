"""A planner's jobs on a real map."""

import tempfile
from pathlib import Path

from benchmarks.harness import Bench, show

SECONDS = 30
CLASSES = "highway,both_sides,frequency,speed\nprimary,yes,2,50\nsecondary,yes,2,40\n"
WEEK = {
    "weight": 18,
    "height": 3.4,
    "vehicles": 2,
    "days": 5,
    "capacity": 8000,
    "demand-per-km": 2000,
    "depot": "48.4105,15.6215",
    "tip": "48.4085,15.6440",
    "tip-time": "15min",
    "speed": 30,
    "service-speed": 1.5,
    "leave": "06:30",
    "shift": "7h",
    "break": "30min@09:00-10:00",
}


def week(bench: Bench) -> None:
    """a week in Krems with classes of road, a tip and a break: how --time 30 is kept for a front"""
    flags = [f"--{name}={value}" for name, value in WEEK.items()]
    with tempfile.TemporaryDirectory() as folder:
        classes = Path(folder, "classes.csv")
        classes.write_text(CLASSES)
        flags += [f"--classes={classes}", "--skip-unreachable"]
        run = bench.solve(bench.data / "maps" / "krems.osm.gz", SECONDS, *flags)
    show(["plans", "seconds"], [(len(run.result), run.seconds)])
    bench.target("the command's time over --time", run.seconds / (SECONDS * bench.scale), high=1.05)
