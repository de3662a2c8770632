"""The section on how the runs stand against reference fronts."""

from collections import defaultdict
from statistics import fmean

from gpusolve.report.document.content import Section, Table
from gpusolve.report.study.findings import Findings, title_of
from gpusolve.study.references import References
from gpusolve.study.summary import INDICATORS
from gpusolve.support.errors import counted

RUNS_SHOWN = 50  # of those that beat a reference


def references_section(found: Findings, references: References) -> Section:
    """The problems that have none, the means of the others, and the runs that did better."""
    tables = _lacking(found, references), _measured(found, references), _beating(found)
    return Section("Against the references", list(tables))


def _lacking(found: Findings, references: References) -> Table:
    lacking = {" ".join(key): each for key, each in references.items() if each.front is None}
    return Table(
        "Problems with no reference",
        ["problem", "reference"],
        [[found.name_of(problem), each.origin] for problem, each in lacking.items()],
        note="Their runs have no indicators, and are in no mean or test of one.",
        left=[0, 1],
    )


def _measured(found: Findings, references: References) -> Table:
    runs = defaultdict(list)
    for row in found.rows:
        if row["hypervolume"] is not None:
            runs[row["problem"]].append(row)
    body = []
    for key, (front, origin) in references.items():
        problem = " ".join(key)
        if front is not None and (own := runs[problem]):
            means = [f"{fmean(row[name] for row in own):.4f}" for name in INDICATORS]
            outside = sum(row["hypervolume"] == 0 for row in own)
            body.append([found.name_of(problem), origin, len(front), len(own), *means, outside])
    indicators = map(title_of, INDICATORS)
    return Table(
        "Means against the references",
        ["problem", "reference", "points", "runs", *indicators, "runs with no hypervolume"],
        body,
        note="A run that equals its reference has a hypervolume of 1, and an IGD+ and an epsilon of 0.",
        left=[0, 1],
    )


def _beating(found: Findings) -> Table:
    beating = [row for row in found.rows if row["new_points"]]
    beating.sort(key=lambda row: (row["points_beaten"], row["new_points"]), reverse=True)
    return Table(
        f"{counted(len(beating), 'run')} beat the reference somewhere",
        ["problem", "run", "points that the reference lacks", "reference points that it dominates"],
        [
            [found.name_of(row["problem"]), row["run"], row["new_points"], row["points_beaten"]]
            for row in beating[:RUNS_SHOWN]
        ],
        left=[0, 1],
    )
