"""List the joint outcomes of independent keywords as days."""

from collections.abc import Iterable

import numpy as np

from budgetopt.utils.checks import Floats


def joint_days(
    distributions: Iterable[tuple[Floats, Floats]], most: int, least: float = 0.0
) -> tuple[Floats, Floats] | None:
    """Return the clicks by day and keyword, and the days' chances, or None if there are over `most` days.

    `distributions` has each keyword's outcomes and their chances. Days less likely than `least` are left out.
    """
    clicks, chances = np.zeros((1, 0)), np.ones(1)
    for outcomes, probabilities in distributions:
        if len(chances) * len(outcomes) > 100 * most:
            return None
        joint = np.multiply.outer(chances, probabilities)
        days, picks = np.nonzero(joint >= least)
        if len(days) > most:
            return None
        clicks, chances = np.column_stack([clicks[days], outcomes[picks]]), joint[days, picks]
    return clicks, chances
