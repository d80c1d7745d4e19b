"""Choose an engine for a sum of independent terms."""

from contextlib import suppress

import numpy as np

from budgetopt.solvers.independent import buckets, fourier
from budgetopt.solvers.independent.effort import Effort, OutOfReach
from budgetopt.solvers.independent.terms import Job, Scores, Summary, Terms, moments_of
from budgetopt.utils.errors import InputError

# Fourth powers of costs must fit in a float.
MOST_COST = 1e60
# Up to this many outcomes in all, there may be few enough joint ones to list, which is exact.
FEW_POINTS = 24


def score(terms: Terms, marks: int, eps: float, method: str, effort: Effort) -> Scores:
    """Score the prefixes that leave out the last `marks` keywords, or fewer, each within eps of the best."""
    job = Job(terms, marks, effort.threads)
    summary = job.longest
    if not summary.spend + summary.reach <= MOST_COST:
        raise InputError(f"budget is too small: a day can cost over {MOST_COST:g} times as much.")
    if summary.most <= 1 or summary.spend + summary.reach < 1e-30:
        each = moments_of(terms)
        value, spend = (np.append(0.0, steps.cumsum())[-marks - 1 :] for steps in (each.value, each.spend))
        return Scores(value, value, value, spend, "buckets" if method == "auto" else method)
    if summary.value < 1e-200:
        return _worthless(terms, summary, marks, eps, method, effort)
    if method != "auto":
        return (fourier.score if method == "fourier" else buckets.score)(job, eps, effort)
    engines = [fourier.score, buckets.score]
    if summary.points <= FEW_POINTS and summary.most < np.inf:
        engines.reverse()
    # An engine predicts its work before it does much, so offer ever more until one of them accepts.
    work = buckets.rough_work(summary, len(terms.gain), eps)
    while work < effort.work:
        for engine in engines:
            with suppress(OutOfReach):
                return engine(job, eps, effort._replace(work=work))
        work *= 6
    with suppress(OutOfReach):
        return engines[0](job, eps, effort)
    return engines[1](job, eps, effort)


def _worthless(terms: Terms, summary: Summary, marks: int, eps: float, method: str, effort: Effort) -> Scores:
    """Score terms whose value is 0, or so small that it must be scaled up first."""
    if summary.value:
        gain = np.minimum(terms.gain, 1e150) * 1e150
        scores = score(terms._replace(gain=gain), marks, eps, method, effort)
        return Scores(scores.lower / 1e150, scores.value / 1e150, scores.upper / 1e150, *scores[3:])
    # The value of clicks that are worth their cost is the spend.
    scores = score(terms._replace(gain=terms.cost), marks, eps, method, effort)
    nothing = np.zeros(marks + 1)
    return Scores(nothing, nothing, nothing, scores.spend, scores.method)
