from budgetopt.utils.checks import Floats

def partial_sums(totals: Floats, probabilities: Floats, below: Floats, above: Floats) -> None: ...
def sweep(
    costs: Floats,
    values: Floats,
    gains: Floats,
    totals: Floats,
    below: Floats,
    above: Floats,
    budget: float,
    best: Floats,
    shares: Floats,
) -> None: ...
