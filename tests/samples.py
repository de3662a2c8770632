"""Seeded random problems with random mixes of the model's switches, and other shared helpers."""

import random
import sys
import time
from dataclasses import replace
from itertools import count, pairwise
from pathlib import Path

from hypothesis import strategies as st

from gpusolve import InputError, NoSolutionError, Problem, VehicleType
from gpusolve.evaluation.plans import routes_of
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.tables.host_tables import host_tables

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CASES = DATA / "cases"
RELEASES = sorted((DATA / "released").iterdir())
INSTANCES = ROOT / "instances"
COMMAND = [sys.executable, "-m", "gpusolve"]
SWITCHES = (
    "capacity",
    "length",
    "depots",
    "ends",
    "types",
    "windows",
    "speeds",
    "shift",
    "all",
    "matrix",
)
ROUND_SWITCHES = ("turns", "tips", "prizes", "cargo", "pickups", "backhauls", "barred", "anywhere")
NEW_RULES = ("shipments", "days", "breaks", "several", "soft", "scenarios", "spread")
NEEDING_A_RULE = (
    "overlap",
    "changes",
    "tardiness",
    "busiest-day",
    "recourse",
    "overflow",
    "spread",
)
USUAL_MEASURES = [name for name in MEASURES if name not in NEEDING_A_RULE]
seeds = st.integers(0, 10**6)


def _round_duties(dice, on, tasks):
    duties = {}
    if "prizes" in on and dice.random() < 0.6:
        duties["prize"] = dice.randint(0, 25)
    if "cargo" in on:
        duties["other_demands"] = [dice.randint(0, 5)]
    if "pickups" in on:
        duties["pickup"] = dice.randint(0, 9)
    if "backhauls" in on and dice.random() < 0.3:
        duties |= {"pickup": dice.randint(1, 9), "demand": 0}
    if {"barred", "types"} <= on and dice.random() < 0.4:
        duties["vehicle_types"] = [dice.randrange(2)]
    if "releases" in on:
        duties["release"] = dice.randint(0, 4 * tasks)
    if "former" in on and dice.random() < 0.8:
        duties["former_route"] = dice.randrange(3)
    if "pins" in on and dice.random() < 0.3:
        duties["assigned_to"] = dice.randrange(2)
    return duties


def _round_options(dice, on, fleet, nodes, timed):
    options = {"backhauls": "backhauls" in on}
    if on & {"tips", "refill", "cargo", "pickups"}:
        others = [dice.randint(5, 12)] * ("cargo" in on)
        options["fleet"] = [replace(x, capacity=[dice.randint(9, 20), *others]) for x in fleet]
    if "tips" in on:
        options["tip"] = dice.sample(range(nodes), dice.randint(1, 2))
        options["tip_time"] = dice.randint(0, 5) * bool(timed)
    if "refill" in on:
        options["refill"] = True
    if "anywhere" in on:
        options["end"] = "anywhere"
    if "turns" in on:
        options["u_turns"] = dice.choice(["anywhere", "junctions", "dead-ends"])
    return options


def _with_rules(dice, on, works, options, nodes):
    """Changes the tasks' keywords and the options in place."""
    tasks = len(works)
    own = {"soft": "tardiness", "spread": "spread"}
    own |= {
        x: y for x, y in [("days", "busiest-day"), ("scenarios", "overflow")] if dice.random() < 0.5
    }
    options["objectives"] = [*options["objectives"][:2], *(own[x] for x in own if x in on)]
    if "spread" in on:
        options["coordinates"] = {
            k: (dice.randint(0, 20), dice.randint(0, 20)) for k in range(nodes)
        }
    if on & {"shipments", "scenarios"} and not on & {"tips", "refill", "cargo", "pickups"}:
        options["fleet"] = [replace(x, capacity=dice.randint(9, 16)) for x in options["fleet"]]
    if "scenarios" in on:
        options["scenarios"] = dice.randint(3, 20)
        for work in works:
            work["demand_sd"] = dice.choice([0.3, 0.6, 2]) * work["demand"]
    for work in works if "several" in on else ():
        opens = dice.randint(0, 6 * tasks)
        closes, again = opens + dice.randint(0, 12), opens + dice.randint(15, 15 + 6 * tasks)
        work |= {"window": (opens, closes), "other_windows": [(again, again + dice.randint(3, 40))]}
    if "soft" in on:
        options["soft_windows"] = True
        for work in works if "several" not in on else ():
            work["window"] = (opens := dice.randint(0, 4 * tasks), opens + dice.randint(0, 10))
    if "breaks" in on:
        starts = [dice.randint(0, 8 * tasks) for _ in range(dice.randint(1, 2))]
        breaks = [(dice.randint(1, 9), [(x, x + dice.randint(0, 12))]) for x in starts]
        shift = {"breaks": breaks, "takes_every_break": dice.random() < 0.3}
        options["fleet"] = [replace(x, **shift) for x in options["fleet"]]
    halves = dice.sample(works, 2 * max(tasks // 3, tasks > 1) * ("shipments" in on))
    for k, (pickup, delivery) in enumerate(zip(halves[::2], halves[1::2], strict=True)):
        amount = dice.randint(1, 9)
        pickup |= {"shipment": k, "pickup": amount, "demand": 0, "other_demands": []}
        delivery |= {"shipment": k, "pickup": 0, "demand": amount}
    if "days" in on:
        options["days"] = days = dice.randint(2, 3)
        free = [work for work in works if "shipment" not in work or work["pickup"]]
        for k, work in enumerate(free):
            if k % 4 == 0:
                work["frequency"] = 2
            elif dice.random() < 0.5:
                work["days"] = [[day] for day in dice.sample(range(days), dice.randint(1, 2))]


def _turns(dice, pairs):
    steps = sorted({*pairs, *(pair[::-1] for pair in pairs)})
    turns = [(a, b, c) for a, b in steps for via, c in steps if via == b]
    return [(*turn, dice.choice([-1, 1, 3, 8])) for turn in turns if dice.random() < 0.4]


def _problem(dice, tasks, on, measures):
    timed = on & {"windows", "speeds", "shift", "breaks", "several", "soft"}
    nodes = max(3, tasks * 2 // 3 + 1)

    def duties():
        opens = dice.randint(0, 10 * tasks)
        window = (opens, opens + dice.randint(20, 15 * tasks + 20)) if "windows" in on else None
        return {
            "demand": dice.randint(0, 9),
            "urgency": dice.randint(0, 3),
            "window": window,
            "service": dice.randint(1, 3) * bool(timed),
        } | _round_duties(dice, on, tasks)

    def vehicle():
        return VehicleType(
            count=dice.choice([None, 2 + tasks // 4]),
            capacity=dice.randint(10, 25 + tasks) if "capacity" in on else None,
            max_length=dice.randint(45, 60 + 3 * tasks) if "length" in on else None,
            max_duration=dice.randint(60, 70 + 4 * tasks) if "shift" in on else None,
            starts=[0, 1] if "depots" in on else [0],
            ends=[1, 2][: dice.randint(1, 2)] if "ends" in on else [],
            **(
                {"fixed_cost": dice.randint(0, 9), "distance_cost": dice.choice([1, 1.5, 2])}
                if "types" in on
                else {}
            ),
            speed=dice.choice([1, 2]) if timed else 1,
        )

    usable = [name for name in measures if timed or name != "duration"]
    names = dice.sample(usable, min(dice.randint(1, 3), len(usable)))
    if len(names) > 1 and dice.random() < 0.25:
        names = [f"0.5*{names[0]}+2*{names[1]}", *names[2:]]
    options = {
        "objectives": names,
        "target": dice.randint(10, 40),
        "fleet": [vehicle() for _ in range(1 + ("types" in on))],
    }
    if "all" in on:
        options |= {"vehicles": min(tasks, 2 + tasks // 5), "use_all_vehicles": True}
    if "speeds" in on:
        profiles = [[dice.choice([0.5, 1, 1.25, 2]) for _ in range(3)] for _ in range(2)]
        options["speeds"] = {"zones": [(0, 15), (15, 40), (40, 90)], "profiles": profiles}
    if on & {*ROUND_SWITCHES, "releases", "former", "pins", "refill", *NEW_RULES}:
        options |= _round_options(dice, on, options["fleet"], nodes, timed)
        on = on - {"matrix"}
    if "matrix" in on:
        size = tasks + 3 - ("ends" not in on) * (2 - ("depots" in on))
        rows = [duties() for _ in range(size)]
        return Problem.from_matrix(
            [[dice.randint(1, 15) for _ in rows] for _ in rows],
            demands=[row["demand"] for row in rows],
            service_times=[row["service"] for row in rows],
            windows=[None, None, *(row["window"] for row in rows[2:])][:size],
            priorities=[dice.randint(1, 9) for _ in rows],
            profiles=[[dice.randrange(1 + ("speeds" in on)) for _ in rows] for _ in rows],
            **options,
        )
    pairs = [
        *pairwise([*range(nodes), 0]),
        *((dice.randrange(nodes), dice.randrange(nodes)) for _ in range(tasks)),
    ]
    stops = [
        {"node": dice.randrange(nodes), **duties()} for _ in range(dice.randint(0, tasks // 3))
    ]
    required = dice.sample(range(len(pairs)), tasks - len(stops))
    links = [
        {
            "from": a,
            "to": b,
            "cost": dice.randint(0, 9),
            "reverse_cost": dice.choice([None, -1, dice.randint(1, 9)]),
        }
        | {
            "required": k in required,
            "priority": dice.randint(1, 9),
            "profile": dice.randrange(1 + ("speeds" in on)),
            **duties(),
        }
        for k, (a, b) in enumerate(pairs)
    ]
    if "turns" in on:
        options["turns"] = _turns(dice, pairs)
    if on & {*NEW_RULES}:
        _with_rules(dice, on, [*(links[k] for k in required), *stops], options, nodes)
    return Problem.from_links(links, stops=stops, **options)


def random_problem(seed, tasks, switches=SWITCHES, measures=USUAL_MEASURES, always=()):
    """Draws again until no task is refused before the search."""
    for attempt in count():
        dice = random.Random(f"{seed} {attempt}")
        rate = dice.choice([0.1, 0.3, 0.5])
        try:
            problem = _problem(
                dice,
                tasks,
                {name for name in switches if dice.random() < rate} | {*always},
                measures,
            )
            host_tables(problem)
        except (InputError, NoSolutionError):
            if attempt > 200:
                raise
        else:
            return problem


def host(population, name):
    """One of a single run's arrays, as lists."""
    return population._batch.backend.download(population._scored()[name])[0].tolist()


def plain(problem, routes):
    """Routes as comparable lists. A task with one way has it twice, and both are the same here."""
    return [
        (r.kind, [w if len(problem.tasks[w // 2].ways) > 1 else w & ~1 for w in r.ways])
        for r in routes
    ]


def solutions(population):
    return [routes_of(plan) for plan in host(population, "plans")]


def fronts(result):
    return [solution.record() for solution in result]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
