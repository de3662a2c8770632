"""A step's random numbers and memory, the budget of evaluations, and what runs share."""

import math
import pickle
from collections import Counter, deque
from functools import partial

import numpy as np
import pytest
from algorithms.test_batches import Listing, assert_each_is_as_alone, points
from samples import INSTANCES, fronts, random_problem

from gpusolve import InputError, Result, check, solve, solve_many
from gpusolve.backends.cpu import Cpu
from gpusolve.backends.facts import Facts
from gpusolve.engine.algorithm import Sharing
from gpusolve.engine.now import unpacked
from gpusolve.generate import generate
from gpusolve.solver.registry import ALGORITHMS, algorithm_of
from gpusolve.solver.running import Schedule
from gpusolve.solver.solve import jobs_of
from gpusolve.solver.subproblem import Subproblem

SEEN = []
GREED = "greedy", 0.5


def lns(current, now, *, removed=3, temperature=30.0, share=0.5, steps=2):
    whole = current.remove(removed).insert(GREED[0])
    count = max(round(share * len(current)), 1)
    more = whole.tournament(count).anneal(steps, temperature * (1 - now.progress))
    moved = current.accept(whole, temperature)
    return (moved + more + current[:count]).survivors(len(current))


def remembering(current, now):
    """Its result depends on all that it keeps, and on each one's type."""
    state = now.state
    if not state:
        state |= {"elite": current.mutate(), "recent": deque(maxlen=2), "uses": Counter()}
        state |= {"total": np.int8(100), "weights": np.ones(3), "pair": ({1}, "text", None)}
        state["alias"] = state["weights"]
    drawn = int(now.random.choice(3, p=state["alias"] / state["alias"].sum()))
    state["weights"][drawn] += 1
    state["recent"].append(drawn)
    state["uses"][drawn] += 1
    count = sum(state["recent"]) + state["uses"][0] + state["total"].nbytes
    if [now.number] == SEEN:
        SEEN.clear()
        raise KeyboardInterrupt
    state["elite"] = state["elite"].fittest(current.remove(count, "random").insert())
    return state["elite"].crossover(current)


def test_a_run_that_is_cut_short_within_a_step_resumes_as_if_it_were_not(tmp_path):
    options = {"algorithm": remembering, "generations": 5, "population": 3}
    problems = [points(1, 14), points(2, 9)]
    whole = assert_each_is_as_alone(problems, [1, 2], "cpu", **options)
    assert fronts(whole[0]) != fronts(whole[1])

    def stop_later(standing):
        SEEN[:] = [3] * (standing.generation == 3)

    options["checkpoint"] = tmp_path / "saved"
    stopped = solve_many(problems, [1, 2], device="cpu", callback=stop_later, **options)
    assert stopped[0].settings["generations"] == 3
    resumed = solve_many(problems, [1, 2], device="cpu", **options)
    assert [(fronts(x), x.settings["evaluations"]) for x in resumed] == [
        (fronts(x), x.settings["evaluations"]) for x in whole
    ]


def test_random_numbers_follow_the_seed_and_the_generation():
    drawn = []

    def drawing(current, now):
        drawn.extend([now.random.random(), now.random.random()])
        return current

    solve_many(points(1, 4), [1, 2, 1], algorithm=drawing, generations=2, population=1)
    assert len(set(drawn)) == 8 and drawn[:4] == drawn[8:]


@pytest.mark.parametrize("kept", [print, np.array([None]), np.random.default_rng(1), Exception()])
def test_what_a_checkpoint_cannot_keep_is_refused_at_once(kept, tmp_path):
    def keeping(current, now):
        now.state["kept"] = kept
        return current

    with pytest.raises(InputError, match="cannot keep the"):
        solve(points(1, 4), algorithm=keeping, generations=1, checkpoint=tmp_path / "saved")


def test_opening_a_checkpoint_calls_no_function():
    class Calling:
        def __reduce__(self):
            return math.sqrt, (4,)

    with pytest.raises(KeyError):
        unpacked(np.frombuffer(pickle.dumps({"a": Calling()}), np.uint8), Cpu(1), None)


def test_each_operator_counts_the_solutions_that_it_scores():
    def counted(current, now):
        current.evaluate()  # known already
        children = current.mutate().crossover(current).mutate()  # scored once
        pool = children + current[:2].remove(2).insert("regret") + current[:1].anneal(100)
        return pool.without_clones().survivors(5)

    result = solve(points(1, 9), algorithm=counted, generations=2, population=5)
    assert result.settings["evaluations"] == 5 + 2 * (5 + 2 + 100)
    result = solve(points(1, 9), generations=2, population=5, steps=7)
    assert result.settings["evaluations"] == 5 + 2 * 5 * 7


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if "subtour" not in name])
def test_evaluations_are_a_budget_for_every_algorithm(name):
    family = (
        "priority" if "cycle" in name else "balanced" if ALGORITHMS[name].procedure else "mixed"
    )
    problem = generate(family, "tiny" if name == "exact" else "small")
    settings = {"pool": 50, "iterations": 2} if name in ("cycle-ga", "cycle-pso") else {}
    result = solve(problem, algorithm=name, evaluations=130, population=5, **settings)
    assert (check(problem, result), result.settings["evaluation_limit"]) == ([], 130)
    least = 80 if ALGORITHMS[name].search else 1
    assert least <= result.settings["evaluations"] <= 130
    if name != "exact":
        assert fronts(solve(problem, replay=result)) == fronts(result)


@pytest.mark.parametrize("algorithm", ["anneal", "nsga2"])
def test_a_budget_of_evaluations_holds_in_batches_checkpoints_and_replays(
    backend, algorithm, tmp_path
):
    runs = [{"heat": 1}, {"heat": 2}] if algorithm == "anneal" else [{"mutation": 0.3}, {}]
    options = {"algorithm": algorithm, "evaluations": 75, "archive": 4}
    options |= {} if algorithm == "anneal" else {"population": 8}
    problem = points(1, 9)
    whole = assert_each_is_as_alone([problem], runs, backend, **options)[0]
    options |= runs[0] | {"checkpoint": tmp_path / "saved"}
    stopped = solve(problem, callback=lambda now: True, **options)
    assert fronts(solve(problem, replay=stopped)) == fronts(stopped)
    assert fronts(solve(problem, **options)) == fronts(whole)
    with pytest.raises(InputError, match="number of evaluations differs"):
        solve(problem, **options | {"evaluations": 76})


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda rows: rows, "must have the form"),
        (lambda rows, now, removed=3: rows, r"after a \*"),
        (lambda rows, now, *, removed=3: rows[[]], "at least one chromosome"),
    ],
)
def test_a_function_that_is_no_algorithm_is_told_why(step, words):
    with pytest.raises(InputError, match=words):
        solve(points(1, 4), algorithm=step, generations=1, removed=5)


def test_the_flag_and_its_refusals(cli):
    solving = partial(cli, "solve", INSTANCES / "mixed.json", "--evaluations")
    assert solving(1000, "--out", "front.json").status == 0
    assert Result.load("front.json").settings["evaluations"] == 1000
    solving(0).refused("at least 1")
    solving(9, "--algorithm", "nsga2").refused("population of 100")
    solving(150, "--algorithm", "moead").refused("needs 200 evaluations")
    solving(150, "--algorithm", "mine:step").refused("only a study")
    with pytest.raises(InputError, match="a time or a number of evaluations"):
        solve(points(1, 4), time=1, evaluations=9)
    idle = solve(points(1, 4), algorithm=lambda rows, now: rows, evaluations=9, population=2)
    assert idle.settings["evaluations"] == 2


@pytest.mark.parametrize(
    ("algorithm", "runs"),
    [
        ("nsga2", [{"mutation": 0.2}, {"mutation": 0.9, "crossover": 0.3}, {"mutation": 0.5}]),
        ("cuckoo", [{"discovery": 0.2}, {"discovery": 1, "beta": 1}, {"step": 1}]),
        (
            "memetic-nsga2",
            [{"crossover": 0.5, "local_search": 0.4}, {"local_search": 0.7, "moves": 2}],
        ),
        (lns, [{"removed": 1, "share": 0.2}, {"temperature": 2, "steps": 5}, {"share": 1}]),
    ],
)
def test_runs_with_other_rates_share_every_launch(backend, algorithm, runs):
    problems = [points(1, 5), points(3, 12)]
    options = {"algorithm": algorithm, "generations": 2, "population": 7, "archive": 4}
    together = assert_each_is_as_alone(problems, runs, backend, **options)
    assert len({each.settings["evaluations"] for each in together}) > 1
    solve_many(problems, runs, device=(device := Listing()), **options)
    assert {count for _, count in device.launches} == {2 * len(runs)}


def test_problems_that_only_the_search_can_score_share_launches_too(backend):
    problems = [random_problem(3, tasks, [], ["cost"], ["tips", "prizes"]) for tasks in (4, 7)]
    assert_each_is_as_alone(
        problems, [1, {"removed": 5}], backend, algorithm=lns, generations=1, population=2
    )


def branching(current, now, *, switch=0.5, rounds=1, part=1.0):
    for _ in range(rounds):
        current = current.mutate(rate=math.exp(-1 / part))
    return current.remove(2).insert() if now.progress > switch else current


@pytest.mark.parametrize(
    "runs", [[{"switch": x} for x in (0.1, 0.1, 0.6, 0.9)], [{"rounds": 2}, {"part": 2}, {}]]
)
def test_runs_that_take_different_paths_part(runs):
    assert_each_is_as_alone(
        [points(1, 9)], runs, "cpu", algorithm=branching, generations=3, population=2
    )


def test_a_look_that_the_code_did_not_show_parts_the_runs(monkeypatch):
    monkeypatch.setattr("gpusolve.algorithms.operators.sharing_of", lambda _: Sharing.LAUNCHES)
    options = {"algorithm": remembering, "generations": 2, "population": 2}
    assert_each_is_as_alone([points(1, 9)], [1, 1, 2], "cpu", **options)


def looking(current, now):
    return current[np.argsort(current.scores().ranks)]


def test_what_runs_share_follows_from_the_code():
    calls = 0

    def counting(current, now):
        nonlocal calls
        calls += 1
        return current

    class Stepper:
        def __call__(self, current, now):
            return current

    expected = {
        Sharing.LAUNCHES: [lns, partial(lns, share=1), lambda rows, now: branching(rows, now)],
        Sharing.DEVICE: [
            looking,
            lambda rows, now: print(now) or rows,
            lambda rows, now: sum((looking(x, now) for x in [rows]), rows),
        ],
        Sharing.NOTHING: [remembering, counting, Stepper(), lambda rows, now: np.random.seed(1)],
    }
    for sharing, steps in expected.items():
        assert [algorithm_of(step).sharing for step in steps] == [sharing] * len(steps)
    gpu = Facts("gpu", True, 2000, 1 << 30)
    for step, shapes in (lns, [[20]]), (looking, [[1] * 16, [1] * 4]), (counting, [[1]] * 20):
        given = [Subproblem(points(1, 5), None, None)], range(20), algorithm_of(step)
        waves = Schedule(jobs_of(*given, {"generations": 1}, 1, {}), gpu).waves
        assert [[len(own.runs) for own in wave.batches.values()] for wave in waves] == shapes


def test_runs_that_look_go_side_by_side_with_their_own_bits(backend):
    assert_each_is_as_alone(
        [points(1, 6)], [1, 2, 3], backend, algorithm="moead", generations=2, population=3
    )
