"""The settings of the default search. tuning.py and schedule.py choose those left to AUTO."""

from gpusolve.engine.settings import ARCHIVE, AUTO, PATIENCE, Setting, Value


def _number(default: Value, meaning: str, low: float, high: float) -> Setting:
    return Setting(default, meaning, low, high, per_run=True)


def _count(default: Value, meaning: str, low: int, high: int) -> Setting:
    return Setting(default, meaning, low, high, whole=True)


SETTINGS = {
    "steps": Setting(
        1000,
        "steps of each chain in a generation, where the budget is in generations",
        1,
        10**7,
        whole=True,
        per_run=True,
    ),
    "heat": _number(
        AUTO, "first temperature, in twentieths of a route's cost (at most a task's)", 1e-6, 1e3
    ),
    "final_heat": _number(AUTO, "last temperature, as a share of the cost per task", 1e-6, 1e3),
    "relink": _number(AUTO, "share of steps that relink; the others ruin and recreate", 0, 1),
    "removed": _number(AUTO, "tasks that a ruin removes, on average", 1, 30),
    "string": _number(10, "the longest string that a ruin cuts", 1, 40),
    "places": _number(AUTO, "near tasks beside which an insertion looks first", 1, 64),
    "feasible": _number(
        AUTO, "share of states that each penalty aims to keep within its limit", 0.01, 0.99
    ),
    "selection": _number(AUTO, "rivals that a chain meets in a generation, on average", 0, 1024),
    "restart": _number(0.07, "chance that a chain of the front restarts from the archive", 0, 1),
    "lead": _number(0.2, "share of chains that minimise the leading objective alone", 0, 1),
    "least_weight": _number(
        AUTO, "lowest weight of the other objectives against the leading one", 1e-6, 1e6
    ),
    "most_weight": _number(AUTO, "highest such weight", 1e-6, 1e6),
    "episodes": Setting(
        AUTO,
        "times that the best plan is melted, where shipments leave no vehicle to spare",
        0,
        1000,
        whole=True,
        per_run=True,
    ),
    "parts": _count(
        AUTO,
        "teams that share one chain of a large problem, each with some of its routes or stretches",
        1,
        4096,
    ),
    "stretch": _count(
        AUTO, "tasks in each stretch that routes are cut into for parts; 0 cuts none", 0, 10**6
    ),
    "tries": _count(
        AUTO,
        "members of the population that try each part of one chain; the best try is kept",
        1,
        1 << 22,
    ),
    "focus": _count(
        AUTO, "1 if each of those members spends its steps on one part; 0 if on all parts", 0, 1
    ),
    "rounds": _count(AUTO, "times in a generation that a chain is dealt out in parts", 1, 1000),
    "first": Setting(
        AUTO, "how most chains' first plans are made", choices=("insertion", "savings", "euler")
    ),
    "archive": ARCHIVE,
    "patience": PATIENCE,
}
