"""What another budget would buy, and which budget a target needs."""

from budgetopt.curve.forward import Frontier, frontier
from budgetopt.curve.inverse import BudgetAnswer, budget_for_cost, budget_for_value

__all__ = ["BudgetAnswer", "Frontier", "budget_for_cost", "budget_for_value", "frontier"]
