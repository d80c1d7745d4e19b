"""Pictures of plans. Each function draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from importlib.util import find_spec

from budgetopt.errors import InputError


class _MissingExtra(InputError, ImportError):
    """An ImportError that the command line reports as it does bad input."""


if find_spec("matplotlib") is None:
    raise _MissingExtra("Pictures need Matplotlib; install it with `pip install 'budgetopt[plot]'`.")

from budgetopt.plot.canvas import save
from budgetopt.plot.curve import budget_curve
from budgetopt.plot.prefixes import prefix_values
from budgetopt.plot.scores import backtest
from budgetopt.plot.spend import spend_spread

__all__ = ["backtest", "budget_curve", "prefix_values", "save", "spend_spread"]
