"""A GPU's kernels hold only their problem's dimensions and traits. Here the CPU gets such builds."""

import re

import pytest
from samples import fronts, random_problem

import gpusolve
from gpusolve.backends import cpu, declarations, host_compiler, variants
from gpusolve.backends.variants import Trait
from gpusolve.tables.host_tables import host_tables
from gpusolve.tables.models import traits_of


def test_both_languages_list_the_same_traits():
    listed = re.findall(r"^  ([A-Z]+),", declarations.sources()["route/traits.hpp"], re.M)
    assert listed == [trait.name for trait in Trait]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("switches", "traits"),
    [
        (("tips", "shift"), Trait.TIPS),
        (("speeds", "releases"), Trait.SPEEDS | Trait.RELEASES | Trait.WAITING),
        (("windows", "shift", "pickups", "depots"), Trait.KINDS | Trait.CARGOES | Trait.WAITING),
    ],
)
def test_a_search_without_the_other_traits_gives_the_same_bits(switches, traits, monkeypatch):
    drawn = (random_problem(seed, 14, (), ["cost", "longest"], switches) for seed in range(50))
    problem = next(each for each in drawn if traits_of(each) == traits)

    def solved():
        return fronts(gpusolve.solve(problem, generations=4, population=4, steps=200, device="cpu"))

    expected = solved()
    search = f"search_{host_tables(problem).models.search}"
    monkeypatch.setattr(variants, "has_users_code", search.__eq__)
    monkeypatch.setattr(host_compiler, "OPTIONS", [*host_compiler.OPTIONS, "-O0"])
    built = {search: host_compiler.on_the_cpu.__wrapped__(search)}
    monkeypatch.setattr(cpu, "on_the_cpu", lambda name: built.get(name, variants.general(name)))
    assert built == {search: search} and solved() == expected
