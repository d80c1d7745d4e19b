"""Read the types of the format from their fields."""

from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np

from budgetopt.analysis.allocation import Allocation
from budgetopt.analysis.frontier import Frontier
from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.json_form import SCIPY, SPARSE
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.landscapes.plan import COLUMNS, LandscapePlan
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.models.proportional import Proportional
from budgetopt.models.results import Estimate, Plan, Status
from budgetopt.models.scenario import Scenario
from budgetopt.serial import scipy_forms
from budgetopt.serial.errors import ERROR
from budgetopt.serial.text import check_fields, check_version, describe
from budgetopt.serial.values import array_of, counts, number, numbers, numbers_or_rows, refuse, text, texts
from budgetopt.utils.checks import Floats, amounts
from budgetopt.utils.errors import InputError

MODELS = ("Fixed", "Proportional", "Independent", "Scenario", "Mixed", "LandscapeModel")
LAWS = ("Discrete", "Poisson", "NegativeBinomial", SCIPY)
PLANS = ("Plan", "LandscapePlan")
DOCUMENTS = (*MODELS, *LAWS, "Landscapes", *PLANS, "Estimate", "Frontier", "Allocation")

# Takes a value's path and the value. Each names the types that it allows, which bounds the nesting.
Reader = Callable[[str, Any], Any]


class Form(NamedTuple):
    """A type of the format. Its fields are the arguments of `build`, and attributes of what it builds."""

    build: Callable[..., Any]
    required: dict[str, Reader]
    optional: dict[str, Reader]


def read(path: str, given: Any, kinds: tuple[str, ...] = DOCUMENTS) -> Any:
    """Build the object at `path`, which must have one of the types `kinds`."""
    prefix = f"{path}." if path else ""
    if not isinstance(given, dict):
        refuse(path, given, f'an object whose "type" is {_either(kinds)}')
    if "version" in given:
        check_version(given)
    kind = given.get("type")
    if kind == ERROR and isinstance(given.get("error"), str):
        raise InputError(f"The JSON holds an error instead: {given['error']}")
    if kind not in kinds:
        raise InputError(
            f"{prefix}type is {'missing' if kind is None else describe(kind)}; it must be {_either(kinds)}."
        )
    build, required, optional = FORMS[kind]
    fields = {name: value for name, value in given.items() if name not in ("type", "version")}
    check_fields(f"{path} ({kind})" if path else kind, fields, required, optional)
    readers = required | optional
    arguments = {
        name: readers[name](prefix + name, value) for name, value in fields.items() if value is not None
    }
    where = f"In {path}: " if path else ""
    try:
        with np.errstate(all="ignore"):
            return build(**arguments)
    except InputError as error:
        raise InputError(f"{where}{error}", code=error.code) from None
    except Exception as error:
        # SciPy's distributions fail in many ways on parameters far from the usual.
        raise InputError(f"{where}This {kind} cannot be built: {type(error).__name__}: {error}") from error


def _either(choices: tuple[str, ...]) -> str:
    return ("one of " if len(choices) > 1 else "") + ", ".join(f'"{choice}"' for choice in choices)


def _one_of(*kinds: str) -> Reader:
    return lambda path, given: read(path, given, kinds)


def _choice(path: str, given: Any, choices: tuple[str, ...]) -> str:
    return text(path, given) if given in choices else refuse(path, given, _either(choices))


def _matrix(path: str, given: Any) -> Any:
    return read(path, given, (SPARSE,)) if isinstance(given, dict) else numbers_or_rows(path, given)


def _distributions(path: str, given: Any) -> Any:
    if isinstance(given, list):
        return [read(f"{path}[{index}]", distribution, (SCIPY,)) for index, distribution in enumerate(given)]
    return read(path, given, ("Discrete", "Poisson", "NegativeBinomial"))


def _keywords(path: str, given: Any) -> list[Any]:
    return array_of(path, given, {str, int}, "a string or an integer")


def _amounts(path: str, given: Any) -> Floats:
    return amounts(path, numbers(path, given), "a number here", most=np.finfo(float).max)


def _amount(path: str, given: Any) -> float:
    return number(path, given) if number(path, given) >= 0 else refuse(path, given, "at least 0")


def _one_or_each(path: str, given: Any) -> Any:
    return numbers(path, given) if isinstance(given, list) else number(path, given)


def _discrete(support: Any, probabilities: Any) -> Discrete:
    # An empty array can only mean no rows, as one distribution needs an outcome.
    return Discrete(*(rows if len(rows) else np.empty((0, 0)) for rows in (support, probabilities)))


def _landscape_model(kind: str, landscapes: Landscapes, traffic: Any = None, **fields: Any) -> Any:
    build, reader = _TRAFFIC[kind]
    return LandscapeModel(
        build, landscapes, None if traffic is None else reader("traffic", traffic), **fields
    )


def _result(kind: type[Any], rows: str | None = None) -> Callable[..., Any]:
    """Return a builder of results whose arrays are all as long as `rows`."""

    def build(gap: object = None, id: object = None, **fields: Any) -> Any:
        for name, value in fields.items():
            if rows and isinstance(value, np.ndarray | tuple) and len(value) != (count := len(fields[rows])):
                raise InputError(f"{name} has length {len(value)}, but {rows} has {count}; they must match.")
        if rows == "bids":
            amounts("bids", fields["bids"], "a bid", most=1.0)
        return kind(**fields)

    return build


def _plans(path: str, given: Any) -> tuple[Plan, ...]:
    plans = array_of(path, given, {dict}, "a plan")
    return tuple(read(f"{path}[{index}]", plan, PLANS) for index, plan in enumerate(plans))


def _anything(path: str, given: Any) -> Any:
    return given


_total = _one_of("Discrete", SCIPY)
_TRAFFIC: dict[str, tuple[Any, Reader]] = {
    "Fixed": (Fixed, _anything),
    "Proportional": (Proportional, _total),
    "Independent": (Independent, _distributions),
    "Mixed": (Mixed, _one_of("Discrete")),
    "Scenario": (Scenario, _matrix),
}
_LABELS: dict[str, Reader] = {"values": numbers, "names": texts}
_TOTALS: dict[str, Reader] = {
    **dict.fromkeys(("value", "upper_bound", "spend", "budget"), _amount),
    "status": lambda path, given: _choice(path, given, get_args(Status)),
}
_PLAN: dict[str, Reader] = {**_TOTALS, "method": text, "bids": _amounts}
# The gap follows from other fields, and `budgetopt solve` adds the id. Neither is kept.
_PLAN_EXTRAS: dict[str, Reader] = {"gap": number, "names": texts, "id": _anything}
_SPELT = dict.fromkeys(COLUMNS, _amounts)

FORMS: dict[str, Form] = {
    "Fixed": Form(Fixed, {"cpc": numbers, "clicks": numbers}, _LABELS),
    "Proportional": Form(Proportional, {"cpc": numbers, "shares": numbers, "total": _total}, _LABELS),
    "Independent": Form(Independent, {"cpc": numbers, "clicks": _distributions}, _LABELS),
    "Scenario": Form(Scenario, {"cpc": _matrix, "clicks": _matrix}, {"probabilities": numbers, **_LABELS}),
    "Mixed": Form(
        Mixed,
        {"cpc": numbers, "clicks": _one_of("Poisson", "NegativeBinomial"), "level": _one_of("Discrete")},
        _LABELS,
    ),
    "LandscapeModel": Form(
        _landscape_model,
        {
            "kind": lambda path, given: _choice(path, given, tuple(_TRAFFIC)),
            "landscapes": _one_of("Landscapes"),
        },
        {"traffic": _anything, "probabilities": numbers, "dispersion": _one_or_each},
    ),
    "Landscapes": Form(
        Landscapes,
        {"keyword": _keywords, "max_cpc": numbers, "clicks": numbers, "cost": numbers},
        {"values": numbers},
    ),
    "Discrete": Form(_discrete, {"support": numbers_or_rows, "probabilities": numbers_or_rows}, {}),
    "Poisson": Form(Poisson, {"mean": numbers}, {}),
    "NegativeBinomial": Form(NegativeBinomial, {"mean": numbers, "variance": numbers}, {}),
    SCIPY: Form(
        scipy_forms.build_distribution, {"name": text, "parameters": scipy_forms.read_parameters}, {}
    ),
    SPARSE: Form(
        scipy_forms.build_sparse, {"shape": counts, "row": counts, "column": counts, "data": numbers}, {}
    ),
    "Plan": Form(_result(Plan, "bids"), _PLAN, _PLAN_EXTRAS),
    "LandscapePlan": Form(_result(LandscapePlan, "bids"), _PLAN | _SPELT, _PLAN_EXTRAS),
    "Estimate": Form(
        _result(Estimate),
        {**dict.fromkeys(("value", "lower", "upper", "spend"), _amount), "method": text},
        {"id": _anything},
    ),
    "Frontier": Form(
        _result(Frontier, "budgets"),
        dict.fromkeys(("budgets", "value", "upper_bound", "spend", "marginal_value"), _amounts),
        {"gap": numbers, "id": _anything},
    ),
    "Allocation": Form(
        _result(Allocation, "budgets"),
        {**_TOTALS, "budgets": _amounts, "plans": _plans},
        {"gap": number, "id": _anything},
    ),
}
