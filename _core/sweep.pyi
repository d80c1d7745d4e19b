from budgetopt.utils.checks import Floats, Indexes

def partial_sums(order: Indexes, totals: Floats, probabilities: Floats, sums: Floats) -> None: ...
def sweep(
    costs: Floats, values: Floats, gains: Floats, sums: Floats, budget: float, best: Floats
) -> None: ...
def buy_best_prefix(
    order: Indexes,
    price: Floats,
    cpc: Floats,
    values: Floats | None,
    clicks: Floats,
    sums: Floats,
    budget: float,
    cost: float,
    value: float,
    bids: Floats,
) -> tuple[float, float]: ...
def served_total(sums: Floats, cost: float, budget: float) -> float: ...
