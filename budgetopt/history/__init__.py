"""Fit a model to a report, and test such fits on days that they have not seen."""

from budgetopt.history.backtesting import backtest
from budgetopt.history.fitting import fit
from budgetopt.history.scores import Backtest

__all__ = ["Backtest", "backtest", "fit"]
