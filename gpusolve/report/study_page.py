"""The page of a study, and the tables that it shares with the command."""

from typing import Any

from gpusolve.report.page import page
from gpusolve.study.analysis import Effect
from gpusolve.study.summary import Row


def _p(value: float | None) -> str:
    return "needs 3 levels and 2 blocks" if value is None else f"{value:.3g}"


def effect_tables(
    effects: list[Effect], response: str
) -> list[tuple[str, list[str], list[list[Any]]]]:
    return [
        (
            "Recommended settings, by signal-to-noise ratio",
            ["factor", "level", "Friedman p", "blocks (instance and seed)"],
            [[each.factor, each.best, _p(each.friedman), each.blocks] for each in effects],
        ),
        (
            "Main effects",
            ["factor", "level", f"mean {response}", "signal to noise, dB"],
            [
                [each.factor, level, round(mean, 4), round(ratio, 2)]
                for each in effects
                for level, mean, ratio in zip(each.levels, each.means, each.ratios, strict=True)
            ],
        ),
        (
            "Wilcoxon signed-rank tests, with Holm's correction within each factor",
            ["factor", "level", "against", "p"],
            [[each.factor, a, b, _p(p)] for each in effects for a, b, p in each.pairs],
        ),
    ]


def study_page(name: str, rows: list[Row], effects: list[Effect], response: str) -> str:
    finished, instances = (
        sum(row["status"] == "finished" for row in rows),
        len({row["instance"] for row in rows}),
    )
    data = {
        "response": response,
        "effects": [each._asdict() for each in effects],
        "tables": effect_tables(effects, response),
    }
    return page(
        f"Study {name}",
        f"{finished:,} of {len(rows):,} runs finished · "
        f"{instances} instance{'s' * (instances != 1)} · by {response}",
        "",
        "study.js",
        data,
    )
