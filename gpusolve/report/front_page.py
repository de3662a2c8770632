"""The page of a result: its front, and each solution's routes on the network."""

import json
from pathlib import Path

import numpy as np

from gpusolve.io.exports.geography import street_name
from gpusolve.model.errors import counted
from gpusolve.model.problem import Problem
from gpusolve.model.result import Result
from gpusolve.model.solution import Solution
from gpusolve.model.stored import Record
from gpusolve.model.walks import Step
from gpusolve.report.layout import drawing
from gpusolve.report.page import page

GRID = 1e5  # points are rounded to whole numbers up to this, to keep the page small
BODY = """
<section><h2>The trade-offs</h2><p>Each point is a plan that no other beats in every objective. Click one.</p>
<div class="controls" id="axes"><label>Across <select id="across"></select></label>
<label>Up <select id="up"></select></label></div>
<div class="plot" id="front"></div>
<div class="controls"><select id="solution" aria-label="Solution"></select>
<button id="download">Download this solution</button></div></section>
<section><h2 id="heading"></h2><p id="premium"></p><div id="map"></div></section>
<section><h2>The search's progress</h2>
<div class="controls"><select id="tracked" aria-label="Objective"></select></div>
<div class="plot" id="progress"></div></section>
<section><h2>Routes</h2>
<p>Solid streets are served, and dotted ones only passed. Click a row to see that route alone.</p>
<table id="routes"></table></section>
"""


def _solution(problem: Problem, solution: Solution) -> Record:
    """What the page's script needs of a solution."""
    routes = [
        route.totals()
        | {"steps": [[step.tail, step.head, step.arc, step.task] for step in route.steps]}
        for route in solution.routes
    ]
    cost = sum(
        route.cost + problem.fleet[route.vehicle_type or 0].fixed_cost for route in solution.routes
    )
    return {
        "values": solution.values,
        "exact": json.dumps(solution.values),
        "cost": round(cost, 9),
        "routes": routes,
    }


def front_page(problem: Problem, result: Result) -> str:
    """The page's HTML."""
    network = problem.network
    settings = result.settings
    places, lines = drawing(network)
    zoom = GRID / (float(np.ptp(places)) or 1)
    head = Result(result.objectives, settings, [], skipped=result.skipped).to_json()
    data = {
        "objectives": result.objectives,
        "front": [_solution(problem, solution) for solution in result],
        "compromise": result.compromise(),
        "history": result.history,
        "head": head[: head.rindex('"front"')],
        "ids": list(network.ids),
        "places": (places * zoom).astype(int).tolist(),
        "lines": [(line * zoom).astype(int).tolist() for line in lines],
        "streets": [street_name(network, Step(0, 0, 0, 2 * k, None)) for k in range(len(lines))],
    }
    facts = [f"{len(problem.tasks):,} tasks", counted(len(result), "solution")]
    facts += [f"{key} {settings[key]}" for key in ("algorithm", "seed") if key in settings]
    if result.skipped:
        facts.append(f"{len(result.skipped)} unreachable tasks skipped")
    if result.proven:
        facts.append("proven")
    facts += map(str, result.notes)
    return page(Path(problem.name).name or "Routes", " · ".join(facts), BODY, "front.js", data)
