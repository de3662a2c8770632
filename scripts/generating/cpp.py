"""The generated blocks of kernels/route/declared.hpp. Each function prints one."""

from collections.abc import Iterable, Mapping

from gpusolve.model.objectives.declarations import Measure, Unit
from gpusolve.model.objectives.dimensions import DIMENSIONS
from gpusolve.model.objectives.fingerprint import fingerprint
from gpusolve.model.objectives.formulas import FORMULA_SLOTS, Operation, Term
from gpusolve.model.objectives.limits import BOUNDS, LIMIT_SLOTS, LIMITS, SUMMED_LIMITS
from gpusolve.model.objectives.measures import MEASURES
from gpusolve.model.objectives.objectives import MAX_OBJECTIVES
from gpusolve.model.objectives.quantities import (
    CODES,
    DERIVED,
    OPERANDS,
    QUANTITIES,
    SHOWN,
    SUMMED_QUANTITIES,
)
from gpusolve.model.objectives.written_limits import MAX_WRITTEN_LIMITS

FURTHER_QUANTITIES = [name for name in QUANTITIES if name not in SUMMED_QUANTITIES]
KIND_FIELDS = [
    "start",
    "end",
    "type",
    "pool",
    "number",
    "rate",
    "fixed_cost",
    "pace",
    "open",
    "close",
]
EXTREME_MEASURES = {"longest": "max(cost)", "imbalance": "range(cost)"}  # the search has these two
DERIVED_CODE = {
    "cost": "cost",
    "deadhead": "((route.length - route.served) * kind.rate)",
    "fixed_cost": "kind.fixed_cost",
    "shared": "0",  # no route has it alone: see kernels/dimensions/overlap.hpp
    "busiest": "0",  # nor this: see kernels/dimensions/groups.hpp
    "target": "target",
}
OPERATOR_CODE = {
    "add": "capped_sum({}, {})",
    "subtract": "({} - {})",
    "square": "capped_square({})",
    "abs": "absolute({})",
    "max": "maximum<i64>({}, {})",
}


def _constant(name: str) -> str:
    return name.upper().replace("-", "_")


def _enumeration(holder: str, names: Iterable[str], count: str = "") -> None:
    print(f"struct {holder} {{\n  enum : i32 {{")
    for name in names:
        print(f"    {_constant(name)},")
    print(f"    COUNT{count}\n  }};\n}};\n")


def _mask(name: str, holder: str, members: Iterable[str], meaning: str) -> None:
    bits = "".join(f"\n    | i64(1) << {holder}::{_constant(member)}" for member in members)
    print(f"\n// {meaning}\nconstexpr i64 {name} = 0{bits};")


def _readers(name: str, holder: str, reads: Mapping[str, set[str]], meaning: str) -> None:
    bits = "".join(
        f"\n    | (set >> Quantity::{_constant(quantity)} & 1) << {holder}::{_constant(member)}"
        for member, names in reads.items()
        for quantity in FURTHER_QUANTITIES
        if quantity in names
    )
    print(f"\n// {meaning}\ntemplate <i64 set>\nconstexpr i64 {name} = 0{bits};")


def _is_cost(term: Term) -> bool:
    """Whether a term is in the unit of a cost. Such terms are known to fit in 64 bits."""
    if isinstance(term, Operation):
        named = [operand for operand in term.operands if not isinstance(operand, int)]
        return term.operator != "square" and bool(named) and all(map(_is_cost, named))
    return isinstance(term, str) and (QUANTITIES | DERIVED)[term].unit is Unit.COST


def _code(term: Term) -> str:
    if isinstance(term, int | float):
        return str(term)
    if isinstance(term, str):
        return DERIVED_CODE.get(term, f"route.{term}")
    form = OPERATOR_CODE[term.operator]
    if term.operator == "add" and _is_cost(term):
        form = "({} + {})"
    return form.format(*map(_code, term.operands))


def _check(measure: Measure) -> None:
    if unknown := measure.reads - (QUANTITIES | DERIVED).keys():
        raise ValueError(f"the measure {measure.name} reads {min(unknown)}, which is not declared")
    if not measure.is_sum and EXTREME_MEASURES.get(measure.name) != measure.text:
        raise ValueError(f"the search has no code for {measure.text}: a new measure must be a sum")


def enumerations() -> None:
    """A name for each dimension, quantity, limit and measure, and the sets of them that the search needs."""
    for measure in MEASURES.values():
        _check(measure)
    _enumeration("DimensionId", DIMENSIONS)
    _enumeration("Quantity", QUANTITIES)
    _enumeration("Limit", LIMIT_SLOTS)
    _enumeration("Measure", [*MEASURES, "formulas"], f" = FORMULAS + {len(FORMULA_SLOTS)}")
    _enumeration("Code", CODES)
    print(f'constexpr char FINGERPRINT[] = "{fingerprint()}";')
    print(f"constexpr i32 MAX_OBJECTIVES = {MAX_OBJECTIVES};")
    print(f"constexpr i32 MAX_FORMULAS = {len(FORMULA_SLOTS)};")
    print(f"constexpr i32 MAX_WRITTEN_LIMITS = {MAX_WRITTEN_LIMITS};")
    print(f"constexpr i32 SHOWN_QUANTITIES = {len(SHOWN)};")
    _mask("SUMMED_LIMITS", "Limit", SUMMED_LIMITS, "The limits of every model.")
    limited = {name: {each.quantity} for name, each in LIMITS.items()}
    _readers("LIMITS_ON", "Limit", limited, "The limits on a set of the dimensions' quantities.")
    read = {name: each.reads for name, each in MEASURES.items()}
    _readers("MEASURES_OF", "Measure", read, "The measures that read such a set.")
    names = [
        name
        for name, each in MEASURES.items()
        if _is_cost(each.formula.term) and "recourse" not in each.reads
    ]
    _mask(
        "MEASURES_IN_COST_UNITS",
        "Measure",
        names,
        "The measures that follow a route's cost one for one.",
    )


def bounds() -> None:
    """The fields of Kind that hold the limits' bounds."""
    for name in BOUNDS:
        print(f"i64 {name};")
    print(f"FIELDS({', '.join(KIND_FIELDS)},\n       {', '.join(BOUNDS)})")


def amounts() -> None:
    """The fields that a set of quantities adds to a route's totals."""
    for name in FURTHER_QUANTITIES:
        print(f"AMOUNT({_constant(name)}, {name})")
    bases = (f"AmountIn<set, Quantity::{_constant(name)}>" for name in FURTHER_QUANTITIES)
    print("\ntemplate <i64 set>\nstruct Amounts\n    : " + ",\n      ".join(bases) + " {};")


def excess_cases() -> None:
    """The cases of limit_excess."""
    for limit in LIMITS.values():
        code = f"route.{limit.quantity}"
        if limit.bound:
            code = f"excess_over<i64>({code}, kind.{limit.bound})"
        if limit.quantity == "length":  # an empty route keeps the distance between its depots
            code = f"route.tasks ? {code} : 0"
        print(f"case Limit::{_constant(limit.name)}: return {code};")


def term_cases() -> None:
    """The cases of measure_term."""
    for measure in MEASURES.values():
        if measure.is_sum:
            print(f"case Measure::{_constant(measure.name)}: return {_code(measure.formula.term)};")


def operand_cases() -> None:
    """The cases of readable_amount."""
    for name in OPERANDS:
        print(f"case Code::{_constant(name)}: return {_code(name)};")


def readable_additions() -> None:
    """The body of add_readable. The deadheading follows from what is served."""
    for name in FURTHER_QUANTITIES:
        if name in (*OPERANDS, "served"):
            print(f"route.{name} += added.{name};")
