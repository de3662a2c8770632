"""The page of a study, and the tables that it shares with the command."""

from typing import NamedTuple

from gpusolve.model.errors import counted
from gpusolve.report.page import page
from gpusolve.study.analysis import Effect
from gpusolve.study.summary import Row


class Table(NamedTuple):
    """The page's script reads these fields by position."""

    heading: str
    titles: list[str]
    rows: list[list[object]]


def effect_tables(effects: list[Effect], response: str) -> list[Table]:
    """The recommended settings, the main effects and the tests."""
    recommended = Table(
        "Recommended settings, by signal-to-noise ratio",
        ["factor", "level", "Friedman p", "blocks (instance and seed)"],
        [[each.factor, each.best, _p_value(each.friedman), each.blocks] for each in effects],
    )
    main_effects = Table(
        "Main effects",
        ["factor", "level", f"mean {response}", "signal to noise, dB"],
        [
            [each.factor, level, round(mean, 4), round(ratio, 2)]
            for each in effects
            for level, mean, ratio in zip(each.levels, each.means, each.ratios, strict=True)
        ],
    )
    tests = Table(
        "Wilcoxon signed-rank tests, with Holm's correction within each factor",
        ["factor", "level", "against", "p"],
        [[each.factor, a, b, _p_value(p)] for each in effects for a, b, p in each.pairs],
    )
    return [recommended, main_effects, tests]


def study_page(name: str, rows: list[Row], effects: list[Effect], response: str) -> str:
    """The page's HTML."""
    finished = sum(row["status"] == "finished" for row in rows)
    instances = len({row["instance"] for row in rows})
    facts = [
        f"{finished:,} of {len(rows):,} runs finished",
        counted(instances, "instance"),
        f"by {response}",
    ]
    data = {
        "response": response,
        "effects": [each._asdict() for each in effects],
        "tables": effect_tables(effects, response),
    }
    return page(f"Study {name}", " · ".join(facts), "", "study.js", data)


def _p_value(value: float | None) -> str:
    return "needs 3 levels and 2 blocks" if value is None else f"{value:.3g}"
