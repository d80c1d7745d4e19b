"""Present SciPy's newer random variables as the frozen distributions that the solvers read."""

import io
import pickle
from typing import Any

import numpy as np
from scipy import stats

# SciPy lets a subclass of a family choose the arguments of its methods.
# mypy: disable-error-code="override"


def frozen(variable: Any) -> Any:
    """Return a frozen distribution that asks `variable`, whose parameters cannot change."""
    # SciPy does not export the class of its discrete variables, and gives every variable a pmf.
    discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__)
    lowest, highest = map(float, variable.support())
    family = _OnIntegers if discrete else _Continuous
    return family(_Held(variable), a=lowest, b=highest, name=type(variable).__name__)()


class _Held:
    """A variable that survives pickling. Left to itself, a Normal comes back as the standard normal."""

    def __init__(self, variable: Any) -> None:
        self.variable = variable

    def __getstate__(self) -> bytes:
        file = io.BytesIO()
        _Pickler(file).dump(self.variable)
        return file.getvalue()

    def __setstate__(self, state: bytes) -> None:
        self.variable = pickle.loads(state)


class _Pickler(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, type) or not hasattr(type(item), "ccdf"):
            return NotImplemented
        return object.__new__, (type(item),), vars(item)


class _Variable:
    """What both kinds of family take from the variable."""

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        return object.__new__(cls)

    def __init__(self, held: _Held, **options: Any) -> None:
        self.held, self.options = held, options
        super().__init__(**options)

    @property
    def variable(self) -> Any:
        return self.held.variable

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing builds the family again, from these.
        return {"held": self.held, **self.options}

    def _stats(self) -> tuple[float, None, None, None]:
        return self.variable.mean(), None, None, None

    def _munp(self, order: int) -> Any:
        return self.variable.moment(order)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
        generator = random_state if isinstance(random_state, np.random.Generator) else None
        return self.variable.sample(size, rng=generator)


class _Continuous(_Variable, stats.rv_continuous):  # type: ignore[misc]
    def _pdf(self, x: Any) -> Any:
        return self.variable.pdf(x)

    def _cdf(self, x: Any) -> Any:
        return self.variable.cdf(x)

    def _sf(self, x: Any) -> Any:
        # A truncated variable integrates its density for each x, which takes a thousand times as long.
        if type(self.variable).__name__ == "TruncatedDistribution" and hasattr(self.variable, "_dist"):
            above = self.variable._dist.ccdf
            first, last = above(np.array(self.variable.support()))
            if first - last > 1e-3 * first:
                return (above(x) - last) / (first - last)
        return self.variable.ccdf(x)


class _OnIntegers(_Variable, stats.rv_discrete):  # type: ignore[misc]
    """Between whole numbers a variable may interpolate, so it is asked only at them."""

    def _pmf(self, k: Any) -> Any:
        return self.variable.pmf(k)

    def _cdf(self, x: Any) -> Any:
        return self.variable.cdf(np.floor(x))

    def _sf(self, x: Any) -> Any:
        return self.variable.ccdf(np.floor(x))
