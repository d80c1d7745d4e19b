"""Pictures of plans. Each function draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from budgetopt.utils.errors import InputError


class _MissingExtra(InputError, ImportError):
    """An ImportError that the command line reports as it does bad input."""


try:
    from budgetopt.plot.canvas import save
    from budgetopt.plot.curve import budget_curve
    from budgetopt.plot.prefixes import prefix_values
    from budgetopt.plot.scores import backtest
    from budgetopt.plot.spend import spend_spread
except ModuleNotFoundError as error:
    if (error.name or "").partition(".")[0] != "matplotlib":
        raise
    raise _MissingExtra(
        "Pictures need Matplotlib: install the extra budgetopt[plot], or `pip install matplotlib`."
    ) from None

__all__ = ["backtest", "budget_curve", "prefix_values", "save", "spend_spread"]
