"""The section on how the runs were made: budgets, machines and versions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from importlib.metadata import version
from statistics import fmean

from gpusolve.report.document.content import Paragraph, Section, Table
from gpusolve.report.study.findings import Findings
from gpusolve.study.indicators import REFERENCE
from gpusolve.study.own import NO_SETTINGS
from gpusolve.study.plan import BUDGETS
from gpusolve.study.summary import Row
from gpusolve.support.version import __version__

UNKNOWN = "not recorded"
SEEDS_LISTED = 20


def conditions_section(found: Findings) -> Section:
    """What a paper must say for its experiment to be repeated."""
    machines = Counter((run.digest.version, run.digest.machine) for run in found.finished)
    made_by = Table(
        "Versions and machines",
        ["gpusolve", "runs", "machine"],
        [
            [own or UNKNOWN, count, where or UNKNOWN]
            for (own, where), count in machines.most_common()
        ],
        left=[0, 2],
    )
    tables = _budgets(found), _options(found), made_by
    return Section("How the runs were made", [*tables, Paragraph(_method(found))])


def _options(found: Findings) -> Table:
    problems: dict[str, dict[str, None]] = defaultdict(dict)
    for run in found.finished:
        problems[run.digest.options][run.problem] = None
    rows = [[options, len(own), ", ".join(own)] for options, own in problems.items() if options]
    return Table(
        "The problems' options",
        ["options", "problems", "names"],
        rows,
        note="Any other is the instance's own.",
        left=[0, 2],
    )


def _budgets(found: Findings) -> Table:
    rows = defaultdict(list)
    for run in found.finished:
        rows[run.entrant].append(run.row)
    shared = {*NO_SETTINGS, *found.plan.factors}
    fixed = dict.fromkeys(x for cell in found.plan.cells.values() for x in cell if x not in shared)
    body = []
    for entrant in found.comparison.entrants:
        if own := rows[entrant]:
            first = own[0]
            settings = [x for x in ("population", *fixed) if first[x] is not None]
            given = ", ".join(f"{name}={first[name]}" for name in settings)
            spent = [_mean(own, "generations_run", 0), _mean(own, "evaluations_run", 0)]
            body.append(
                [entrant, _budget_of(first), given, len(own), *spent, _mean(own, "seconds", 3)]
            )
    return Table(
        "Budgets, and what a run spent on average",
        ["algorithm", "budget", "settings", "runs", "generations", "evaluations", "seconds"],
        body,
        note="Any other setting has its default.",
        left=[0, 1, 2],
    )


def _budget_of(row: Row) -> str:
    (name,) = (name for name in BUDGETS if row.get(name) is not None)
    if name == "time":
        return f"{row[name]:g} s"
    return f"{row[name]:,} {name.removesuffix('s') if row[name] == 1 else name}"


def _mean(rows: Sequence[Row], column: str, decimals: int) -> str:
    values = [row[column] for row in rows]
    return UNKNOWN if None in values else f"{fmean(values):,.{decimals}f}"


def _seeds_text(seeds: Sequence[int]) -> str:
    if len(seeds) > 2 and list(seeds) == list(range(seeds[0], seeds[-1] + 1)):
        return f"{seeds[0]} to {seeds[-1]}"
    return ", ".join(map(str, seeds[:SEEDS_LISTED])) + " and more" * (len(seeds) > SEEDS_LISTED)


def _method(found: Findings) -> str:
    seeds = list(dict.fromkeys(run.seed for run in found.planned))
    if found.references:
        scale = "so that its problem's reference runs from 0 to 1"
        share = ", and is given as a share of the reference's"
    else:
        scale = "from 0 to 1 over all the fronts of its problem"
        share = ""
    algorithm = (
        "" if "algorithm" in found.plan.factors else f"Algorithm: {found.rows[0]['algorithm']}. "
    )
    return (
        f"{algorithm}Objectives: {', '.join(found.plan.objectives)}. Seeds: {_seeds_text(seeds)}. "
        f"For the indicators, each objective is scaled {scale}. "
        f"The hypervolume reaches to {REFERENCE}{share}. "
        f"This report was made by gpusolve {__version__}, with the tests of SciPy {version('scipy')}."
    )
