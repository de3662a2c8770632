"""How a notebook shows a problem, a result, a solution or a study."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec

import numpy as np

from gpusolve.model.problem.problem import Problem
from gpusolve.model.result.result import Result
from gpusolve.model.result.solution import Solution
from gpusolve.report.document import web
from gpusolve.report.document.content import (
    Block,
    Canvas,
    Cell,
    Document,
    Figure,
    Paragraph,
    Section,
    Table,
)
from gpusolve.report.document.drawing import WIDTH
from gpusolve.report.figures import plot_front, plot_problem, plot_routes
from gpusolve.report.study.report import study_report
from gpusolve.study.plan import BUDGETS
from gpusolve.study.study import Study
from gpusolve.support.errors import InputError, counted

ROWS_SHOWN = 12
MOST_AS_VECTORS = 3000  # tasks and streets; a larger map is a bitmap, which keeps a notebook small
MOST_DRAWN = 200_000
FLEET_COLUMNS = ("capacity", "max_length", "max_duration", "window")


def html_of(shown: object) -> str:
    """Without matplotlib it has only the tables."""
    if isinstance(shown, Problem):
        document = _of_problem(shown)
    elif isinstance(shown, Result):
        document = _of_result(shown)
    elif isinstance(shown, Solution):
        document = _of_solution(shown)
    elif isinstance(shown, Study):
        document = _of_study(shown)
    else:
        assert isinstance(shown, Document)
        document = shown
    if not find_spec("matplotlib"):
        sections = [
            Section(each.heading, [x for x in each.blocks if not isinstance(x, Figure)])
            for each in document.sections
        ]
        document = Document(document.title, [document.facts], sections)
    return web.html_of(document, is_page=False)


def _map(problem: Problem, heading: str, note: str, plot: Callable[..., object]) -> list[Block]:
    size = len(problem.tasks) + len(problem.network.links)

    def draw(canvas: Canvas) -> None:
        plot(axes=canvas.axes)
        canvas.axes.figure.set_figheight(WIDTH)
        for shapes in canvas.axes.collections:
            shapes.set_rasterized(size > MOST_AS_VECTORS)

    if problem.network.coordinates is None:
        note += " It has no coordinates, so the nodes are placed by their distances."
    return [Figure("map", heading, note, draw)] if 0 < size <= MOST_DRAWN else []


def _of_problem(problem: Problem) -> Document:
    network = problem.network
    facts = [counted(len(problem.tasks), "task"), counted(len(network.ids), "node")]
    if not network.direct:
        facts.append(counted(len(network.links), "street"))
    if problem.skipped:
        facts.append(f"{counted(len(problem.skipped), 'task')} skipped")
    facts.append(f"objectives: {', '.join(problem.objective_names)}")
    facts += [f"limit: {limit.text}" for limit in problem.limits]
    fleet = problem.fleet
    columns = [x for x in FLEET_COLUMNS if any(getattr(each, x) is not None for each in fleet)]
    rows = [
        [k, each.count or problem.vehicles or "unlimited", *(getattr(each, x) for x in columns)]
        for k, each in enumerate(fleet)
    ]
    blocks: list[Block] = [
        *map(Paragraph, problem.instance.notes),
        Table("The fleet", ["type", "vehicles", *columns], rows[:ROWS_SHOWN], note=_cut(rows)),
        *_map(problem, "The tasks", "A square is a depot.", partial(plot_problem, problem)),
    ]
    return Document(f"Problem {problem.name}", facts, [Section("", blocks)])


def _cut(rows: list[list[object]]) -> str:
    return f"{ROWS_SHOWN} of {len(rows):,} are shown." if len(rows) > ROWS_SHOWN else ""


def _of_result(result: Result) -> Document:
    settings = result.settings
    facts = [counted(len(result), "solution")]
    facts += [f"{x} {settings[x]}" for x in ("algorithm", "seed") if x in settings]
    facts += [f"{settings[x]:,} {x}" for x in ("generations", "evaluations") if settings.get(x)]
    if result.seconds is not None:
        facts.append(f"{result.seconds:.3g} s")
    blocks: list[Block] = [*map(Paragraph, [*result.notes, *result.gaps()])]
    if result.front:
        best = result.compromise()
        blocks.append(_front_table(result, best))
        if len(result.objectives) > 1:
            blocks.append(Figure("front", "The front", "", partial(_draw_front, result, best)))
        blocks += _routes(result[best], f"The routes of solution {best}")
    return Document(
        f"Result for {settings.get('instance') or 'a problem'}", facts, [Section("", blocks)]
    )


def _front_table(result: Result, best: int) -> Table:
    even = np.linspace(0, len(result) - 1, ROWS_SHOWN).round().astype(int)
    shown = sorted({*even.tolist(), best})
    rows = [
        [Cell(Cell.of(x).text, k == best) for x in (k, *result[k].values, len(result[k].routes))]
        for k in shown
    ]
    note = "The best compromise is in bold." * (len(result) > 1)
    note += f" {len(shown)} of the solutions are shown." * (len(shown) < len(result))
    return Table("The front", ["solution", *result.objectives, "routes"], rows, note=note)


def _of_solution(solution: Solution) -> Document:
    values = ", ".join(Cell.of(value).text for value in solution.values)
    facts = [f"values: {values}", counted(len(solution.routes), "route")]
    return Document("Solution", facts, [Section("", _routes(solution, "The routes"))])


def _routes(solution: Solution, heading: str) -> list[Block]:
    problem = solution.routes[0].problem if solution.routes else None
    drawn = _map(problem, heading, "", partial(plot_routes, solution)) if problem else []
    return [*drawn, _routes_table(solution, heading)]


def _draw_front(result: Result, best: int, canvas: Canvas) -> None:
    plot_front(result, axes=canvas.axes)
    ring = {"markersize": 11, "markerfacecolor": "none", "color": "black"}
    canvas.axes.plot(*result[best].values[:2], "o", **ring)


def _routes_table(solution: Solution, heading: str) -> Table:
    held = solution.routes[0].totals() if solution.routes else {}
    columns = [x for x in ("cost", "load", "vehicle_type", "departure", "duration") if x in held]
    rows: list[list[object]] = [
        [k, len(route.tasks), *(round(getattr(route, name), 3) for name in columns)]
        for k, route in enumerate(solution.routes)
    ]
    return Table(heading, ["route", "tasks", *columns], rows[:ROWS_SHOWN], note=_cut(rows))


def _of_study(study: Study) -> Document:
    """Its plan, and once it has run, the first section of its report."""
    plan = study._plan
    cells = list(plan.cells.values())
    names = dict.fromkeys(["algorithm", *plan.factors, "population", *BUDGETS])
    levels = {x: dict.fromkeys(str(cell[x]) for cell in cells if x in cell) for x in names}
    if study._race:  # whose plan has only a sample of the levels
        levels |= {factor: {"tuned": None} for factor in plan.factors}
    rows = [["instances", ", ".join(plan.instances)], ["objectives", ", ".join(plan.objectives)]]
    rows += [[name, ", ".join(own)] for name, own in levels.items() if own]
    sections = [Section("", [Table("The plan", ["entry", "values"], rows, left=[0, 1])])]
    runs = "up to " * bool(study._race) + counted(len(study), "run")
    facts = [runs, counted(len(plan.instances), "instance"), counted(len(plan.seeds), "seed")]
    if study._folder:
        with suppress(InputError):  # no run has finished, or the folder is gone
            sections.append(study_report(study._folder).sections[0])
    return Document("Study", facts, sections)
