"""Probability distributions for a day's clicks."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from budgetopt._core.arrays import normalise_rows
from budgetopt.utils.checks import FLOAT, PROBABILITY_TOLERANCE, Floats, Frozen, Indexes, amounts
from budgetopt.utils.errors import InputError


class Discrete(Frozen):
    """Finitely many outcomes, in any order, with their probabilities.

    One-dimensional arguments give one distribution. Two-dimensional ones give one per keyword, and their
    rows may differ in length; `support` and `probabilities` are then tuples of arrays.

    Args:
        support: The outcomes, none of them negative.
        probabilities: Their probabilities, which must add up to 1 within 1e-6.

    Examples:
        >>> bo.Discrete([[0, 5], [1, 2, 3]], [[0.8, 0.2], [0.2, 0.5, 0.3]])
        Discrete(2 rows)
    """

    _json_fields = ("support", "probabilities")

    ndim: int
    # Row i is the slice _starts[i]:_starts[i + 1] of the flat arrays.
    _starts: Indexes
    _support: Floats
    _probabilities: Floats

    def __init__(
        self, support: ArrayLike | Sequence[ArrayLike], probabilities: ArrayLike | Sequence[ArrayLike]
    ):
        ndim, starts, outcomes = _rows("support", support, "an outcome")
        other_ndim, other_starts, chances = _rows("probabilities", probabilities, "a probability")
        if ndim != other_ndim or len(starts) != len(other_starts):
            raise InputError(
                f"support has {_describe(ndim, starts)}, but probabilities has "
                f"{_describe(other_ndim, other_starts)}; they must match."
            )
        if outcomes.size != chances.size or (ndim == 2 and (starts != other_starts).any()):
            row = int(np.argmax(starts != other_starts)) - 1
            where = f"[{row}]" if ndim == 2 else ""
            raise InputError(
                f"support{where} has length {np.diff(starts)[row]}, but probabilities{where} has length "
                f"{np.diff(other_starts)[row]}; they must match."
            )
        chances.setflags(write=True)
        row = normalise_rows(starts, chances.ravel(), PROBABILITY_TOLERANCE)
        if row >= 0:
            total = chances.ravel()[starts[row] : starts[row + 1]].sum()
            where = f"[{row}]" if ndim == 2 else ""
            raise InputError(f"probabilities{where} add up to {total:.10g}; they must add up to 1.")
        chances.setflags(write=False)
        self._set(ndim=ndim, _starts=starts, _support=outcomes.ravel(), _probabilities=chances.ravel())

    @property
    def support(self) -> Any:
        """The outcomes, in the shape in which they were given."""
        return self._shaped(self._support)

    @property
    def probabilities(self) -> Any:
        """Their probabilities, scaled to add up to 1 to the last digit."""
        return self._shaped(self._probabilities)

    def __len__(self) -> int:
        return len(self._starts) - 1 if self.ndim == 2 else len(self._support)

    def __repr__(self) -> str:
        return f"Discrete({_describe(self.ndim, self._starts)})"

    def _shaped(self, flat: Floats) -> Floats | tuple[Floats, ...]:
        if self.ndim == 1:
            return flat
        lengths = np.diff(self._starts)
        if (lengths == lengths[:1]).all():
            return flat.reshape(len(lengths), lengths.max(initial=0))
        return tuple(np.split(flat, self._starts[1:-1]))


class Poisson(Frozen):
    """Poisson clicks with one `mean` per keyword.

    Args:
        mean: Each keyword's mean clicks a day.

    Examples:
        >>> bo.Poisson([120, 0.5]).variance
        array([120. ,   0.5])
    """

    _json_fields = ("mean",)

    mean: Floats

    def __init__(self, mean: ArrayLike) -> None:
        self._set(mean=amounts("mean", mean, "a mean"))

    @property
    def variance(self) -> Floats:
        """The variance, which equals the mean."""
        return self.mean

    def __len__(self) -> int:
        return len(self.mean)

    def __repr__(self) -> str:
        return f"Poisson({len(self):,} keywords)"


class NegativeBinomial(Frozen):
    """Bursty clicks with a `mean` and a `variance` per keyword. Equal ones give a Poisson distribution.

    Args:
        mean: Each keyword's mean clicks a day.
        variance: Their variance, which is at least the mean.

    Examples:
        >>> bo.NegativeBinomial([120, 0.5], [900, 2])
        NegativeBinomial(2 keywords)
    """

    _json_fields = ("mean", "variance")

    mean: Floats
    variance: Floats

    def __init__(self, mean: ArrayLike, variance: ArrayLike) -> None:
        means, variances = amounts("mean", mean, "a mean"), amounts("variance", variance, "a variance")
        if len(means) != len(variances):
            raise InputError(
                f"mean has length {len(means)}, but variance has {len(variances)}; they must match."
            )
        for faults, rule in (
            (variances < means, "a negative binomial's variance must be at least its mean"),
            (variances > 1e30 * means, "the variance must be at most 1e30 times the mean"),
        ):
            if faults.any():
                at = int(np.argmax(faults))
                raise InputError(f"variance[{at}] is {variances[at]} and mean[{at}] is {means[at]}; {rule}.")
        self._set(mean=means, variance=variances)

    def __len__(self) -> int:
        return len(self.mean)

    def __repr__(self) -> str:
        return f"NegativeBinomial({len(self):,} keywords)"


def _rows(argument: str, given: Any, noun: str) -> tuple[int, Indexes, Floats]:
    """Return the number of dimensions, where each row starts, and the numbers."""
    if type(given) is np.ndarray and given.ndim == 1 and given.dtype is FLOAT and len(given):
        return 1, np.array((0, len(given)), np.int64), amounts(argument, given, noun)
    listed = isinstance(given, list | tuple) or (getattr(given, "ndim", 1) == 1 and _holds_objects(given))
    if listed and len(given) and hasattr(next(iter(given)), "__len__"):
        rows = [amounts(f"{argument}[{index}]", row, noun) for index, row in enumerate(given)]
        flat = np.concatenate(rows)
        flat.setflags(write=False)
        return 2, np.cumsum([0, *map(len, rows)], dtype=np.int64), flat
    numbers = amounts(argument, given, noun, ndim=(1, 2))
    if numbers.shape == (0,):
        # No distribution has no outcomes, so this is a list of no keywords.
        return 2, np.zeros(1, np.int64), numbers
    count = len(numbers) if numbers.ndim == 2 else 1
    return numbers.ndim, np.arange(count + 1, dtype=np.int64) * numbers.shape[-1], numbers


def _holds_objects(given: Any) -> bool:
    """Whether a NumPy, pandas or Polars column may hold rows instead of numbers."""
    dtype = getattr(given, "dtype", None)
    return getattr(dtype, "kind", "") == "O" or hasattr(dtype, "inner")


def _describe(ndim: int, starts: Indexes) -> str:
    return f"{len(starts) - 1:,} rows" if ndim == 2 else f"{starts[-1]:,} outcomes"


def scipy_distribution(argument: str, distribution: Any) -> Any:
    """Return a private, frozen form of a scipy.stats distribution or random variable over clicks."""
    from scipy import stats

    families = stats.rv_continuous | stats.rv_discrete
    # One of SciPy's own families that is not frozen has lost its parameters by mistake.
    if (
        isinstance(distribution, families)
        and not getattr(distribution, "numargs", 0)
        and vars(stats).get(distribution.name) is not distribution
    ):
        distribution = distribution()
    is_variable = not isinstance(distribution, type) and all(
        hasattr(distribution, name) for name in ("ccdf", "sample", "support")
    )
    if not is_variable and not isinstance(getattr(distribution, "dist", None), families):
        raise InputError(
            f"{argument} is a {type(distribution).__name__}; "
            "it must be a frozen scipy.stats distribution, such as "
            "scipy.stats.gamma(2, scale=50), or a random variable, such as scipy.stats.Binomial(n=9, p=0.3)."
        )
    with np.errstate(all="ignore"):
        lowest, _ = distribution.support()
    if np.ndim(lowest):
        raise InputError(f"{argument} has arrays as parameters; it must be a single distribution.")
    if np.isnan(lowest) or lowest == np.inf:
        name = type(distribution).__name__ if is_variable else distribution.dist.name
        raise InputError(f"{argument} has parameters that scipy.stats.{name} does not allow.")
    if lowest < 0:
        raise InputError(f"{argument} can be as low as {lowest}; clicks must not be negative.")
    if is_variable:
        from budgetopt.models.scipy_variables import frozen

        return frozen(distribution)
    # Freezing anew would rebuild the distribution's docstrings, which takes a millisecond.
    private = object.__new__(type(distribution))
    private.__dict__.update(distribution.__dict__)
    private.args, private.kwds = copy.deepcopy((distribution.args, distribution.kwds))
    return private
