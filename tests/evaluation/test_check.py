import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import random_problem, seeds

import gpusolve
from gpusolve import Problem, Result, VehicleType, check
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.evaluation.timing import Event
from gpusolve.generate import generate


def route(data, k=0):
    return data["front"][0]["routes"][k]


def merge(data):
    route(data)["tasks"] += [
        visit for other in data["front"][0]["routes"][1:] for visit in other["tasks"]
    ]
    del data["front"][0]["routes"][1:]


def split(data):
    data["front"][0]["routes"] = [
        r | {"tasks": [visit]} for r in data["front"][0]["routes"] for visit in r["tasks"]
    ]


def dominated(data):
    data["front"].append(
        data["front"][-1] | {"values": [value + 1 for value in data["front"][-1]["values"]]}
    )


WRONG = [
    ("windy", "served 0 times", lambda d: route(d)["tasks"].pop()),
    ("windy", "served 2 times", lambda d: route(d)["tasks"].append(route(d)["tasks"][0])),
    ("windy", "no task 99", lambda d: route(d)["tasks"][0].update(task=99)),
    ("windy", "no task -1", lambda d: route(d)["tasks"][0].update(task=-1)),
    ("windy", "cannot be served", lambda d: route(d)["tasks"][0].update(to=77)),
    ("windy", "may start at 2", lambda d: route(d).update(start=2)),
    ("windy", "end at 2", lambda d: route(d).update(end=2)),
    ("windy", "costs", lambda d: route(d).update(cost=route(d)["cost"] + 1)),
    ("windy", "reported to carry", lambda d: route(d).update(load=0)),
    ("windy", "cost is", lambda d: d["front"][0]["values"].__setitem__(0, 1)),
    ("windy", "over the capacity", merge),
    ("windy", "do not match the fleet", split),
    ("windy", "serves nothing", lambda d: d["front"][0]["routes"].append(route(d) | {"tasks": []})),
    ("windy", "repeats", lambda d: d["front"].append(d["front"][-1])),
    ("windy", "dominated", dominated),
    ("windy", "not sorted", lambda d: d["front"].reverse()),
    ("windy", "is empty", lambda d: d["front"].clear()),
    ("windy", "lower bound", lambda d: d.update(bound=[10**9, 0])),
    ("windy", "skipped", lambda d: d.update(skipped=route(d)["tasks"][:1])),
    ("balanced", "do not match the fleet", merge),
    ("priority", "long, over the limit", merge),
    ("time-dependent", "misses a time window", lambda d: route(d).update(departure=899)),
    ("time-dependent", "has no departure", lambda d: route(d).pop("departure")),
    ("time-dependent", "reported to last", lambda d: route(d).update(duration=1)),
    ("time-dependent", "no vehicle of type 7", lambda d: route(d).update(vehicle_type=7)),
]


@pytest.mark.parametrize(("family", "words", "spoil"), WRONG, ids=[words for _, words, _ in WRONG])
def test_check_rejects_each_kind_of_wrong_answer(cli, tmp_path, family, words, spoil):
    generate(family).save("problem.json")
    assert (
        cli(
            "solve", "problem.json", "--generations", 3, "--population", 6, "--out", "front.json"
        ).status
        == 0
    )
    assert cli("check", "problem.json", "front.json").status == 0
    data = json.loads((tmp_path / "front.json").read_text())
    spoil(data)
    (tmp_path / "front.json").write_text(json.dumps(data))
    assert any(words in fault for fault in check(generate(family), Result.load("front.json")))
    cli("check", "problem.json", "front.json").refused("fails the check", status=1)


def test_check_rejects_a_poor_departure_and_a_long_shift():
    fleet = [VehicleType(max_duration=30)]
    problem = Problem.from_matrix(
        [[0, 5], [5, 0]], windows=[(0, 99), (50, 60)], fleet=fleet, objectives="duration"
    )
    data = json.loads(gpusolve.solve(problem, generations=1).to_json())
    assert (route(data)["departure"], data["front"][0]["values"]) == (45, [10])
    route(data).update(departure=0, duration=55)
    faults = check(problem, Result.from_json(json.dumps(data)))
    assert [
        "arrival of task 0" in faults[0],
        "over the limit 30" in faults[1],
        "best departure" in faults[2],
    ] == [True] * 3


@given(seeds, st.floats(-5, 120), st.floats(0, 30), st.integers(0, 60))
def test_leaving_later_never_arrives_earlier(seed, time, delay, length):
    clock = Evaluator(random_problem(seed, 2, always=["speeds"])).clocks[0]
    arrival = clock.drive(time, length, 1)
    assert clock.drive(time + delay, length, 1) >= arrival - 1e-9
    assert clock.drive_back(arrival, length, 1) == pytest.approx(time, abs=1e-9)


@given(seeds)
def test_no_departure_beats_the_best(seed):
    clock = Evaluator(random_problem(seed, 2, always=["speeds"])).clocks[0]
    events = [Event(7 + seed % 9, 0), Event(3, 1, seed % 30, 200, 2), Event(11, 1)]
    best = clock.duration(clock.best_departure(events), events)
    assert best <= min(clock.duration(t / 4, events) for t in range(400)) + 1e-9


def test_the_priority_cost_doubles_over_deadheading_too():
    links = [
        {"from": a, "to": b, "cost": 1, "oneway": True, "priority": p, "required": p == 5}
        for a, b, p in [(0, 1, 3), (1, 2, 5), (2, 0, 7)]
    ]
    assert gpusolve.solve(Problem.from_links(links, objectives="priority"), generations=1)[
        0
    ].values == (4 * 3 + 2 * 5 + 7,)


def test_published_vrplib_solutions_cost_what_they_say(public):
    import vrplib

    paths = sorted((public / "vrplib").glob("*.vrp"))
    assert paths
    for path in paths:
        problem = gpusolve.read(path, objectives="cost")
        text = path.with_suffix(".sol").read_text()
        evaluator = Evaluator(problem)
        places = {task.ways[0].tail: k for k, task in enumerate(problem.tasks)}
        data = vrplib.read_instance(path, compute_edge_weights=False)
        totals = []
        for vehicle, line in enumerate(re.findall(r"Route #\d+:(.*)", text)):
            kind = 0
            if "vehicles_depot" in data:
                kind = [k.start for k in evaluator.kinds].index(data["vehicles_depot"][vehicle] - 1)
            elif len(problem.fleet) > 1:
                kind = [v.capacity for v in problem.fleet].index(data["capacity"][vehicle])
            totals.append(
                evaluator.totals(
                    PlannedRoute(kind, [2 * places[int(node)] for node in line.split()])
                )
            )
        scored = evaluator.score(totals)
        published = float(re.search(r"Cost:? +([\d.]+)", text)[1])
        published *= {"MDVRPTW": 0.001, "HFVRP": 100}.get(data["type"], 1)
        assert scored.violation == 0, path.name
        assert problem.units.values(scored.values)[0] == pytest.approx(
            published, rel=1e-6 if data["type"] == "HFVRP" else 1e-12
        ), path.name


def test_published_time_dependent_solutions_last_what_they_say(public):
    solutions = json.loads((public / "reference" / "time-dependent-solutions.json").read_text())
    assert solutions
    for solution in solutions:
        evaluator = Evaluator(
            gpusolve.read(
                public / "time-dependent" / f"{solution['instance_name']}.json",
                objectives="duration",
            )
        )
        paths = [route["path"][1:-1] for route in solution["routes"]]
        scored = evaluator.evaluate(PlannedRoute(0, [2 * k - 2 for k in path]) for path in paths)
        assert (scored.violation, scored.values[0] / 1e4) == (
            0,
            pytest.approx(solution["value"], abs=2e-3),
        )
