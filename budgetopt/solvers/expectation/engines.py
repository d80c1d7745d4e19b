"""Choose an engine for a sum of independent terms."""

import math
from contextlib import suppress

import numpy as np

from budgetopt.solvers.expectation import buckets, fourier
from budgetopt.solvers.expectation.terms import Listed, PrefixTerms, Scores, Terms, moments_of
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.utils.errors import InputError

# Fourth powers of costs must fit in a float.
MOST_COST = 1e60
# Up to this many outcomes in all, there may be few enough joint ones to list, which is exact.
FEW_POINTS = 24


def score(
    terms: Terms, scanned: int, eps: float, method: str, limit: WorkLimit, *, scaled: bool = False
) -> Scores:
    """Score the prefixes that leave out the last `scanned` keywords or fewer, within eps of the best."""
    given = PrefixTerms(terms, scanned, limit.threads)
    summary = given.longest
    if not summary.spend + summary.reach <= MOST_COST:
        raise InputError(f"budget is too small: a day can cost over {MOST_COST:g} times as much.")
    if summary.most <= 1 or summary.spend + summary.reach < 1e-30:
        each = moments_of(terms)
        value, spend = (np.append(0.0, steps.cumsum())[-scanned - 1 :] for steps in (each.value, each.spend))
        return Scores(value, value, value, spend, "buckets" if method == "auto" else method)
    if summary.value < 1e-20 and not scaled:
        return _rescaled(terms, summary.value, scanned, eps, method, limit)
    if not summary.value:
        raise OutOfReach("the costs are too small for floats")
    if method != "auto":
        return (fourier.score if method == "fourier" else buckets.score)(given, eps, limit)
    engines = [fourier.score, buckets.score]
    if summary.points <= FEW_POINTS and summary.most < np.inf:
        engines.reverse()
    # An engine predicts its work before it does much, so offer ever more until one of them accepts.
    work = buckets.rough_work(summary, len(terms.gain), eps)
    while work < limit.work:
        for engine in engines:
            with suppress(OutOfReach):
                return engine(given, eps, limit._replace(work=work))
        work *= 6
    with suppress(OutOfReach):
        return engines[0](given, eps, limit)
    return engines[1](given, eps, limit)


def _rescaled(terms: Terms, value: float, scanned: int, eps: float, method: str, limit: WorkLimit) -> Scores:
    """Score terms in units of their mean value, as the kernels flush what is tiny. That value may be 0."""
    if value:
        shift = -math.frexp(value)[1]
        with np.errstate(over="ignore"):
            # A keyword whose gain overflows has no clicks.
            gain = np.minimum(np.ldexp(terms.gain, shift), 1e300)
        scores = score(terms._replace(gain=gain), scanned, eps, method, limit, scaled=True)
        lower, middle, upper = np.ldexp(scores[:3], -shift)
        return Scores(lower, middle, upper, scores.spend, scores.method)
    # The value of clicks that are worth their cost is the spend.
    paid = terms._replace(gain=terms.cost)
    if isinstance(paid, Listed):
        paid = paid._replace(worth=paid.support)
    scores, nothing = score(paid, scanned, eps, method, limit, scaled=True), np.zeros(scanned + 1)
    return Scores(nothing, nothing, nothing, scores.spend, scores.method)
