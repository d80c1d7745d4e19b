from budgetopt.utils.checks import Floats, Indexes

BLOCK_WIDTH: int

def transform(given: object, period: float, blocks: Indexes, pairs: Floats, threads: int) -> None: ...
def scan(
    given: object,
    period: float,
    blocks: Indexes,
    pairs: Floats,
    weights: Floats,
    spends: Floats,
    values: Floats,
) -> None: ...
