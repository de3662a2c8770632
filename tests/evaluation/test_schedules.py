"""The walking clock against every timetable of whole minutes, and the checker against wrong ones."""

import math
import random
from dataclasses import replace
from functools import cache

import pytest

from gpusolve import InputError, Problem, VehicleType, check, solve
from gpusolve.evaluation.describing import described
from gpusolve.evaluation.evaluator import Evaluator
from gpusolve.evaluation.plans import PlannedRoute
from gpusolve.model.result.visits import Rest, detailed, details_of
from gpusolve.support.scaling import TICKS

TASKS = 3
HORIZON = 110
IN_TURN = PlannedRoute(0, range(0, 2 * TASKS, 2))


def drawn(seed):
    dice = random.Random(seed)

    def windows(count):
        edges = sorted(dice.sample(range(60), 2 * count))
        return list(zip(edges[::2], edges[1::2], strict=True))

    breaks = [(dice.randint(1, 9), windows(1)) for _ in range(dice.randint(0, 2))]
    return Problem.from_matrix(
        [[dice.randint(0, 6) * (a != b) for a in range(TASKS + 1)] for b in range(TASKS + 1)],
        service_times=[dice.randint(0, 6) for _ in range(TASKS + 1)],
        other_windows=[windows(dice.randint(2 * (k == 1), 3)) for k in range(TASKS + 1)],
        fleet=[VehicleType(breaks=breaks, takes_every_break=bool(breaks) and seed % 3 == 0)],
        soft_windows=seed % 2 == 0,
    )


def ends_from(problem, departure):
    """The least tardiness, and then the earliest return, by trying every choice in every minute."""
    vehicle = problem.fleet[0]
    breaks = [x for x in vehicle.breaks if vehicle.takes_every_break or departure <= x.closes]
    drives = [int(problem.network.matrix[k, (k + 1) % (TASKS + 1)]) for k in range(TASKS + 1)]

    @cache
    def best(time, done, left, taken):
        if time > HORIZON:
            return math.inf, math.inf
        options = [best(time + 1, done, max(left - 1, 0), taken)]
        if taken < len(breaks) and any(a <= time <= b for a, b in breaks[taken].windows):
            options.append(best(time + int(breaks[taken].length), done, left, taken + 1))
        if not left and done == TASKS:
            is_free = all(
                time <= x.closes and not vehicle.takes_every_break for x in breaks[taken:]
            )
            options += [(0, time)] * is_free
        elif not left:
            task = problem.tasks[done]
            closes = [b for a, b in task.windows or [(0, math.inf)] if a <= time]
            if closes and (time <= closes[-1] or problem.options.soft_windows):
                late, home = best(time + int(task.service), done + 1, drives[done + 1], taken)
                options.append((late + max(time - closes[-1], 0), home))
        return min(options)

    return best(departure, 0, drives[0], 0)


@pytest.mark.parametrize("seed", range(120))
def test_the_clock_finds_the_least_tardiness_and_reports_a_timetable_that_holds(seed):
    problem = drawn(seed)
    schedule = Evaluator(problem).itinerary(IN_TURN).schedule
    departures = [0, *(x.closes + 1 for x in problem.fleet[0].breaks)]
    least = min(ends_from(problem, int(departure))[0] for departure in departures)
    if schedule.lateness:
        assert least == math.inf
        return
    assert check(problem, described(problem, [IN_TURN])) == []
    assert schedule.tardiness / TICKS <= least
    if not problem.has_breaks:
        ends = [(*ends_from(problem, departure), departure) for departure in range(60)]
        assert schedule.duration == min(home - left for late, home, left in ends if late == least)


def lunch(**options):
    """Two stops an hour out, of an hour each."""
    places = [(0, 0), (60, 0), (60, 0)]
    given = {"service_times": [0, 60, 60], "leave": "09:30", "breaks": "30min@11:00-12:00"}
    return Problem.from_coordinates(places, objectives="duration", **given | options)


def the_route(problem):
    (route,) = solve(problem, generations=2, device="cpu")[0].routes
    return route


def test_a_break_waits_for_a_task_to_end():
    route = the_route(lunch())
    assert (route.departure, route.breaks, route.duration) == (570, (Rest(1, 690, 720),), 270)


def test_a_break_may_interrupt_a_drive():
    assert the_route(lunch(leave="10:30")).breaks == (Rest(0, 660, 690),)


def test_a_route_that_is_home_by_the_window_s_end_takes_none():
    route = the_route(lunch(leave="08:00"))
    assert (route.breaks, route.duration) == ((), 240)


@pytest.mark.parametrize(
    ("leave", "minute"), [("09:00", 540), ("0900", 540), ("11:50", 710), ("12:00", 720)]
)
def test_a_route_does_not_leave_late_only_to_miss_its_break(leave, minute):
    route = the_route(lunch(leave=leave, shift="8h"))
    assert (route.departure, len(route.breaks)) == (minute, 1)


def test_a_route_that_would_wait_for_a_task_leaves_after_its_break_s_window():
    route = the_route(lunch(windows=[None, (790, 790), (850, 850)]))
    assert (route.departure, route.breaks, route.duration) == (730, (), 240)


def test_a_break_after_midnight_belongs_to_a_night_shift():
    assert the_route(lunch(leave="23:00", breaks="30min@01:00-02:00")).breaks[0].start == 26 * 60


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shift": "30min"}, "no shift can hold the break 30min@11:00-12:00: it is as long"),
        ({"leave": "14:00"}, "its window ends before the vehicles leave"),
        ({"windows": [(0, 670), None, None]}, "after the vehicles must be home"),
        ({"breaks": "30min"}, "as in 45min@11:00-13:00"),
        ({"breaks": "30min@13:00-11:00"}, "closes at 11:00, before it opens"),
        ({"breaks": "30min@11-13"}, "as clock times"),
        ({"breaks": "30min@1100-1300"}, "as clock times"),
    ],
)
def test_a_break_that_cannot_be_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        lunch(**options)


def later(visit, by):
    return detailed(visit, {name: time + by for name, time in details_of(visit).items()})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: replace(x, breaks=()), "lacks the break"),
        (lambda x: replace(x, breaks=[Rest(1, 680)]), "is busy until"),
        (lambda x: replace(x, breaks=[Rest(1, 725)]), "outside its window"),
        (lambda x: replace(x, breaks=[*x.breaks, Rest(2, 780)]), "one too many"),
        (lambda x: replace(x, tasks=[x.tasks[0], later(x.tasks[1], -30)]), "before it can"),
    ],
)
def test_the_checker_rejects_a_wrong_timetable(change, words):
    problem = lunch()
    solution = solve(problem, generations=2, device="cpu")[0]
    wrong = replace(solution, routes=list(map(change, solution.routes)))
    assert any(words in fault for fault in check(problem, wrong))


def test_a_late_task_delays_those_after_it():
    problem = lunch(breaks=None, windows=[None, (0, 600), (0, 600)], soft_windows=True)
    assert the_route(problem.with_options(objectives="tardiness", vehicles=1)).tardiness == 30 + 90
