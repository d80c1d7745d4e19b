"""The model in which tomorrow is one of a list of days."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from budgetopt._core.arrays import normalise_rows
from budgetopt.models.base import Model
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.utils.checks import (
    LARGEST,
    PROBABILITY_TOLERANCE,
    Floats,
    Frozen,
    amounts,
    place,
)
from budgetopt.utils.errors import InputError
from budgetopt.utils.memory import require_memory


class Scenario(Model):
    """Row s of `clicks` is what every keyword gets with probability `probabilities[s]`.

    Args:
        cpc: One price per keyword, or the shape of `clicks`. In a sparse one, a missing entry is 0.
        clicks: The shape (scenarios, keywords), dense or in any scipy.sparse format.
        probabilities: One for each scenario; by default all are equally likely.
        values: What a click on each keyword is worth; 1 by default.
        names: A string for each keyword.

    Examples:
        >>> bo.Scenario([0.9, 1.4], [[100, 20], [60, 140], [90, 80]])
        Scenario(2 keywords, 3 scenarios)
    """

    _json_fields = ("cpc", "clicks", "probabilities", "values", "names")

    probabilities: Floats
    _clicks: "Floats | _Sparse"
    _cpc: "Floats | _Sparse"

    def __init__(
        self,
        cpc: Any,
        clicks: Any,
        probabilities: ArrayLike | None = None,
        *,
        values: ArrayLike | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        prices: Floats | _Sparse
        if _is_sparse(cpc):
            _check_sparse_shape("cpc", cpc)
            super().__init__(np.zeros(cpc.shape[1]), values, names)
            prices = _Sparse("cpc", cpc, "a cost per click", self.names)
            del self.__dict__["cpc"]
        else:
            super().__init__(cpc, values, names, cpc_ndim=(1, 2))
            prices = self.__dict__.pop("cpc")
        counts = (
            _Sparse("clicks", clicks, "a number of clicks", self.names)
            if _is_sparse(clicks)
            else amounts("clicks", clicks, "a number of clicks", ndim=(2,), names=self.names)
        )
        if prices.shape not in (counts.shape, counts.shape[1:]):
            raise InputError(
                f"clicks has the shape {counts.shape}, but cpc has {prices.shape}; give clicks a row per "
                "scenario and a column per keyword, and cpc one price per keyword or the same shape."
            )
        self._set(_cpc=prices, _clicks=counts, probabilities=_probabilities(probabilities, counts.shape[0]))

    @classmethod
    def from_landscapes(
        cls, landscapes: Landscapes, traffic: Any, probabilities: ArrayLike | None = None
    ) -> LandscapeModel:
        """Return a model that also chooses each max CPC. `traffic` has a row of factors per scenario."""
        return LandscapeModel(cls, landscapes, traffic, probabilities)

    @classmethod
    def _of_traffic(cls, cost: Floats, traffic: Any, **options: Any) -> "Scenario":
        return cls(cost, traffic, **options)

    def _traffic(self) -> dict[str, Any]:
        return {"traffic": self.clicks, "probabilities": self.probabilities}

    def _prices(self) -> Floats:
        return self._cpc.data if isinstance(self._cpc, _Sparse) else self._cpc

    def _with_amounts(self, costs: Floats, values: Floats | None) -> Self:
        prices = self._cpc._changed(data=costs) if isinstance(self._cpc, _Sparse) else costs
        return self._changed(_cpc=prices, _values=values)

    @property
    def clicks(self) -> Any:
        """The clicks: a read-only array, or a `scipy.sparse.csr_array` where they were given sparse."""
        return self._clicks.matrix() if isinstance(self._clicks, _Sparse) else self._clicks

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            # The base class declares `cpc` as a plain attribute, which a property may not replace.
            if name != "cpc":
                raise AttributeError(f"'Scenario' object has no attribute {name!r}")
            return self._cpc.matrix() if isinstance(self._cpc, _Sparse) else self._cpc

    def __repr__(self) -> str:
        return f"Scenario({len(self):,} keywords, {len(self.probabilities):,} scenarios)"


class _Sparse(Frozen):
    """A checked CSR matrix. SciPy's own class can be resized in place, so it is built anew on each use."""

    shape: tuple[int, int]
    data: Floats
    indices: Any
    indptr: Any

    def __init__(self, argument: str, given: Any, noun: str, names: Sequence[str] | None) -> None:
        _check_sparse_shape(argument, given)
        if given.dtype.kind not in "fiub":
            raise InputError(f"{argument} holds {given.dtype} numbers; they must be real.")
        matrix = _canonical(argument, given)
        faults = ~((matrix.data >= 0) & (matrix.data <= LARGEST))
        if faults.any():
            entry = int(np.argmax(faults))
            row = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
            where, number = place(argument, [row, matrix.indices[entry]], names), float(matrix.data[entry])
            raise InputError(f"{where} is {number!r}; {noun} must be from 0 to {LARGEST:g}.")
        matrix.eliminate_zeros()
        for array in (matrix.data, matrix.indices, matrix.indptr):
            array.setflags(write=False)
        self._set(shape=matrix.shape, data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)

    def matrix(self) -> Any:
        from scipy import sparse

        return sparse.csr_array((self.data, self.indices, self.indptr), shape=self.shape)


def _is_sparse(given: object) -> bool:
    # A caller who holds a sparse matrix has imported the module, so dense input never has to.
    sparse = sys.modules.get("scipy.sparse")
    return hasattr(given, "tocsr") and sparse is not None and bool(sparse.issparse(given))


def _check_sparse_shape(argument: str, given: Any) -> None:
    if given.ndim != 2:
        raise InputError(f"{argument} is sparse with {given.ndim} dimensions; it must have 2.")
    require_memory(64.0 * given.nnz + 256.0 * sum(given.shape), f"{argument}, of the shape {given.shape},")


def _canonical(argument: str, given: Any) -> Any:
    """Return a private float64 CSR copy, with sorted indices and duplicates summed."""
    from scipy import sparse

    try:
        # SciPy's conversions trust the indices, and write out of bounds where they are wrong.
        if given.format in ("csr", "csc", "bsr"):
            given = given.copy()
            given.check_format(full_check=True)
        listed = given.tocoo()
        with np.errstate(over="ignore"):
            numbers = listed.data.astype(np.float64)
        return sparse.coo_array((numbers, (listed.row, listed.col)), shape=given.shape).tocsr()
    except ValueError as error:
        raise InputError(f"{argument} is not a well-formed sparse matrix: {error}.") from error


def _probabilities(given: ArrayLike | None, scenarios: int) -> Floats:
    if scenarios == 0:
        raise InputError("clicks has no rows; give at least one scenario.")
    require_memory(256.0 * scenarios, f"clicks, with {scenarios:,} scenarios,")
    if given is None:
        chances = np.full(scenarios, 1 / scenarios)
    else:
        chances = amounts("probabilities", given, "a probability").copy()
        if len(chances) != scenarios:
            raise InputError(
                f"probabilities has length {len(chances)}, but clicks has {scenarios} rows; "
                "give one per scenario."
            )
        if normalise_rows(np.array([0, scenarios], np.int64), chances, PROBABILITY_TOLERANCE) >= 0:
            raise InputError(f"probabilities add up to {chances.sum():.10g}; they must add up to 1.")
    chances.setflags(write=False)
    return chances
