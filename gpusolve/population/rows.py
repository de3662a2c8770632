"""How a population holds its rows: which arrays it has, and when they are decoded and gathered."""

from functools import cached_property
from typing import NamedTuple, Self

from numpy.typing import ArrayLike

from gpusolve.backends.arrays import Arrays, DeviceArray, PerRun
from gpusolve.population import decoding, picking, ranking, variation
from gpusolve.population.batch import Batch
from gpusolve.population.decoding import Encoding
from gpusolve.population.each import agreed, uniform
from gpusolve.support.errors import InputError


class Standing(NamedTuple):
    """Of each row."""

    ranks: DeviceArray
    crowding: DeviceArray


class Rows:
    """Each run of a batch has `size` of them. The arrays are `chromosomes`, perhaps with `keys` and
    `types`; and once they are scored `plans`, `values`, `violations` and `broken`. `plan_genes` has
    the genes that a plan was made for. After a removal there are only plans, and `waiting`."""

    def __init__(
        self, batch: Batch, encoding: Encoding, arrays: Arrays, size: PerRun | None = None
    ) -> None:
        self._batch = batch
        self._encoding = encoding
        self._arrays = arrays
        self._size = next(iter(arrays.values())).shape[1] if size is None else size
        self._is_lent = False  # whether a user may have written to the chromosomes

    def __deepcopy__(self, _: object) -> Self:
        return self._with(dict(self._arrays))  # no operator writes to a population's arrays

    @property
    def _length(self) -> PerRun:
        """The genes of a chromosome."""
        return self._batch.tasks + self._encoding.delimiters

    @property
    def _shape(self) -> variation.Shape:
        return self._size, self._length

    def _ensure_plain_routes(self, operator: str) -> None:
        for feature in self._batch.problem.round_features[:1]:
            raise InputError(f"{operator} cannot honour {feature}; insert and anneal can")

    def _ensure_one_run(self) -> None:
        """Whatever looks at a population's arrays is only ever given one run."""
        agreed(range(self._batch.runs))

    def _shown(self, array: DeviceArray) -> DeviceArray:
        self._ensure_one_run()
        return self._batch.backend.lend(array).reshape(array.shape[1:])

    def _with(self, arrays: Arrays) -> Self:
        return type(self)(self._batch, self._encoding, arrays, self._size)

    def _copies(self, arrays: Arrays) -> Arrays:
        lengths = self._encoding.lengths(self._batch)
        return picking.gathered(self._batch, lengths, arrays, None, None, self._size, self._size)

    def _whole(self) -> Arrays:
        if "waiting" in self._arrays:
            raise InputError("this population has tasks removed: call its insert first")
        return self._arrays

    def _scored(self) -> Arrays:
        """The arrays, with plans and values. Each row that gets them counts as an evaluation."""
        if "values" not in self._whole():
            self._batch.count_evaluations(self._size)
            self._rescore()
        return self._arrays

    def _rescore(self) -> Self:
        """Without counting."""
        arrays = self._whole()
        if self._is_lent and self._encoding.inserts:
            genes = self._batch.backend.download(arrays["chromosomes"])[0]
            decoding.checked_genes(self._batch.problem, genes, "insertion")
        scores = decoding.evaluated(self._batch, self._size, self._encoding, arrays)
        vars(self).pop("_standing", None)
        arrays.pop("values", None)
        if self._is_lent:
            decoding.ensure_well_formed(self._batch, scores["broken"], arrays)
        arrays |= scores
        return self

    def _genes(self) -> DeviceArray:
        """The chromosomes, once they are known to be permutations."""
        if self._is_lent:
            self._scored()  # so that values which the check leaves behind are counted
            self._rescore()
        return self._whole()["chromosomes"]

    def _own_plans(self) -> DeviceArray:
        """A copy of the plans, to change."""
        return self._copies({"plans": self._scored()["plans"]})["plans"]

    def _with_plan_genes(self) -> Arrays:
        """The scored arrays, with the genes that each plan was made from."""
        return {"plan_genes": self._scored()["chromosomes"]} | self._arrays

    def _keyed(self) -> Arrays:
        if "keys" not in self._whole():
            raise InputError("this population has no random keys: start it with keys=True")
        return self._arrays

    def _scores(self) -> ranking.Scores:
        arrays = self._scored()
        return ranking.Scores(
            arrays["values"], arrays["violations"], self._batch.objectives, self._size
        )

    @cached_property
    def _standing(self) -> Standing:
        backend = self._batch.backend
        ranks = ranking.dominance_ranks(backend, self._scores())
        return Standing(ranks, ranking.crowding_distances(backend, self._scores(), ranks))

    def _dominators(self, among: Self) -> DeviceArray:
        others = self._partner(among, same_size=False)._scores()
        return ranking.dominator_counts(self._batch.backend, self._scores(), others)

    def _partner(self, other: Self, same_size: bool = True) -> Self:
        """The other population, once it is known to suit this one."""
        alike = (
            self._batch.problem is other._batch.problem
            and (self._encoding is other._encoding or self._encoding == other._encoding)
            and self._batch.backend.name == other._batch.backend.name
        )
        if not alike or (same_size and uniform(self._size - other._size)):
            size = ", size" * same_size
            raise InputError(
                f"the two populations must have the same problem, decoder{size} and device"
            )
        return other

    def _taken(self, picks: DeviceArray | None, count: PerRun, other: Self | None = None) -> Self:
        """The first `count` picked rows, of this population followed by the other."""
        parts = [self] if other is None else [self, self._partner(other, same_size=False)]
        any_kept = any("plan_genes" in part._scored() for part in parts)
        first, *rest = (part._with_plan_genes() if any_kept else part._scored() for part in parts)
        lengths = self._encoding.lengths(self._batch)
        second = rest[0] if rest else None
        arrays = picking.gathered(self._batch, lengths, first, second, picks, count, self._size)
        return type(self)(self._batch, self._encoding, arrays, count)

    def _types(self) -> Arrays:
        return {"types": self._arrays["types"]} if self._encoding.typed else {}

    def _with_genes(self, chromosomes: DeviceArray) -> Self:
        return self._with({"chromosomes": chromosomes} | self._types())

    def _with_keys(
        self,
        operator: str,
        other: Arrays | None = None,
        numbers: ArrayLike = (0, 0, 0),
        vehicle_type: int = 0,
    ) -> Self:
        typed = self._encoding.typed
        return self._with(
            variation.varied_keys(
                self._batch,
                operator,
                self._shape,
                typed,
                self._keyed(),
                other,
                numbers,
                vehicle_type,
            )
        )

    def _of_plans(self, plans: DeviceArray, keep_cuts: bool = True) -> Self:
        """The population whose chromosomes stand for these plans. A chromosome alone does not hold ways
        or cuts, so with `keep_cuts` it keeps its plan for as long as it is unchanged."""
        genes = decoding.encoded(self._batch, self._size, self._encoding, plans)
        population = self._with_genes(genes)
        if keep_cuts:
            population._arrays |= self._copies({"plan_genes": genes}) | {"plans": plans}
        return population
