"""The problem that a result was made for, even if its file is read differently by now.

A result keeps a packed copy of the problem, in gpusolve's own format. It stands in for today's
reading only where the files are the very same bytes, so a result of another file is still refused.
Results of the first two releases have no copy, and rely on stored/readings.py.
"""

import base64
import gzip
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from gpusolve.model.network.earth import great_circles
from gpusolve.model.network.network import Network
from gpusolve.model.problem.former import read_former
from gpusolve.model.problem.origin import RULES, read_more_strictly, rules_of
from gpusolve.model.problem.placing import YARD_OPTIONS
from gpusolve.model.problem.problem import Problem, made_from
from gpusolve.model.problem.problem_text import problem_text
from gpusolve.support.errors import InputError, warn
from gpusolve.support.records import Record

# They decide where a map is cut, which roads are open, and what a table's times mean. A tip's time
# goes with its tip.
SHAPING_OPTIONS = (*YARD_OPTIONS, "tip_time", "refill", "leave", "shift", "speed")
LARGEST_MATRIX = 500  # nodes. A copy grows by their square, while the routes do not
COMPRESSION = 3  # gzip's level; the higher ones take far longer, and gain a tenth


def copy_of(problem: Problem) -> Record | None:
    """None for a problem that needs no reader, and for a large matrix that its file lists."""
    if problem.origin.files_hash and "copy" not in problem.cache:
        problem.cache["copy"] = _packed(problem)
    return cast(Record | None, problem.cache.get("copy"))


def _packed(problem: Problem) -> Record | None:
    network = problem.instance.network
    lists_matrix = network.matrix is not None and not _has_great_circles(network)
    if (lists_matrix or network.pair_profiles is not None) and len(network.ids) > LARGEST_MATRIX:
        return None
    text = problem_text(problem, with_matrix=lists_matrix, with_notes=False)
    return {
        "files_hash": problem.origin.files_hash,
        "needs_speed": problem.instance.needs_speed,
        "length_unit": problem.instance.length_unit,
        "gzip": base64.b64encode(gzip.compress(text.encode(), COMPRESSION, mtime=0)).decode(),
    }


def _has_great_circles(network: Network) -> bool:
    if network.matrix is None or network.coordinates is None or not network.geographic:
        return False
    return np.array_equal(network.matrix, great_circles(network.coordinates))


def changed_options(problem: Problem, settings: Record) -> Record:
    """Of the options that shape an instance, those that a result had otherwise, with its values."""
    stored, given = settings.get("problem", {}), problem.options.given()
    return {x: stored.get(x) for x in SHAPING_OPTIONS if stored.get(x) != given.get(x)}


def problem_as_solved(problem: Problem, settings: Record, copy: Record | None) -> Problem:
    """With the plan that the result started from, and with its file read as it was then."""
    solved = _as_read_then(problem, settings, copy)
    former = read_former(settings.get("former", []))
    key = f"with the former plan {former}"
    if former != solved.former and key not in solved.cache:
        solved.cache[key] = solved.with_former(former)
    return cast(Problem, solved.cache.get(key, solved))


def _as_read_then(problem: Problem, settings: Record, copy: Record | None) -> Problem:
    rules = rules_of(settings)
    wanted = settings.get("instance_hash", problem.instance.hash)
    key = f"as solved: {wanted} under rules {rules}"
    if key in problem.cache:
        return cast(Problem, problem.cache[key])
    solved, origin = problem, problem.origin
    is_other = wanted != problem.instance.hash
    is_copied = copy and copy.get("files_hash") == origin.files_hash
    has_new_defaults = problem.has_derived_urgencies or problem.options.u_turn_cost
    with suppress(InputError):  # then the options are at odds with the result
        if is_other and is_copied and not changed_options(problem, settings):
            solved = made_from(replace(origin, copy=copy, first_options=origin.asked, changes={}))
        elif rules != problem.rules and (is_other or (rules < RULES and has_new_defaults)):
            solved = made_from(replace(origin, rules=rules))
    if is_other and solved.instance.hash == wanted:
        warn(read_more_strictly(problem.name or "this problem"))
    if solved is not problem:
        problem.cache[key] = solved
    return solved
