"""Plans on landscapes, against linear programmes and brute force over the raw rows."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse, stats

import budgetopt as bo
from budgetopt.solvers.common import knapsack
from budgetopt.solvers.landscapes import days, independent, scenario

SEEDED = settings(max_examples=120, derandomize=True, deadline=None, database=None)
NUMBER = st.integers(0, 6).map(float) | st.floats(0.01, 50)
EXTREME = NUMBER | st.sampled_from([5e-324, 1e-300, 1e-100, 1e-20, 1e20, 1e44])
KINDS = ("Fixed", "Proportional", "Independent", "Scenario")


class Case:
    """A model beside its raw rows and every one of its days."""

    def __init__(self, kind, table, rng, keep=(), pause=()):
        count = len(table.names)
        self.table, self.pins = table, {"keep": keep, "pause": pause}
        self.owner = np.array([table.names.index(str(keyword)) for keyword in table.keyword])
        if kind == "Fixed":
            self.factors, self.chances = np.ones((1, count)), np.ones(1)
            self.model = bo.Fixed.from_landscapes(table)
        elif kind == "Proportional":
            totals, self.chances = rng.lognormal(0, 1.5, 3), rng.dirichlet(np.ones(3))
            self.factors = np.outer(totals, np.ones(count))
            self.model = bo.Proportional.from_landscapes(table, bo.Discrete(totals, self.chances))
        elif kind == "Independent":
            support, chances = rng.integers(0, 5, (count, 2)) ** 2 / 4, rng.dirichlet(np.ones(2), count)
            self.factors = np.array(list(itertools.product(*support)))
            self.chances = np.prod(list(itertools.product(*chances)), axis=1)
            self.model = bo.Independent.from_landscapes(table, bo.Discrete(support, chances))
        else:
            self.factors, self.chances = rng.integers(0, 4, (5, count)) ** 2 / 2, rng.dirichlet(np.ones(5))
            given = sparse.csr_array(self.factors) if rng.random() < 0.5 else self.factors
            self.model = bo.Scenario.from_landscapes(table, given, self.chances)

    def worth(self, weights, budget):
        """The value of giving each row a share of its keyword's traffic."""
        factors = self.factors[:, self.owner].T
        won, cost = (
            (weights * self.table.clicks * self.table.values) @ factors,
            (weights * self.table.cost) @ factors,
        )
        return (won * np.divide(budget, cost, out=np.ones(cost.shape), where=cost > budget)) @ self.chances

    def whole_choices(self):
        rows, menus = np.eye(len(self.owner)), []
        for keyword in range(len(self.model)):
            bids = [] if keyword in self.pins["pause"] else list(rows[self.owner == keyword])
            menus.append(bids + ([] if keyword in self.pins["keep"] else [0 * rows[0]]))
        return np.array([sum(choice) for choice in itertools.product(*menus)])

    def mixes(self, rng):
        whole = self.whole_choices()
        first, second = whole[rng.integers(len(whole), size=(2, 3000))]
        share = rng.random((3000, len(self.model)))[:, self.owner]
        return np.vstack([whole, share * first + (1 - share) * second])

    def solve(self, budget, **options):
        """Return a plan, after checking that its columns are allowed and win what it says."""
        plan = bo.optimize(self.model, budget, **self.pins, **options)
        assert bo.evaluate(self.model, plan.bids, budget).value == pytest.approx(plan.value, rel=2e-4)
        assert (plan.share + plan.lower_share)[list(self.pins["keep"])] == pytest.approx(1)
        assert not plan.bids[list(self.pins["pause"])].any()
        assert not options.get("integer") or set(plan.share) | set(plan.lower_share) <= {0.0, 1.0}
        weights = sum(
            share[self.owner] * (self.table.max_cpc == max_cpc[self.owner])
            for max_cpc, share in ((plan.max_cpc, plan.share), (plan.lower_max_cpc, plan.lower_share))
        )
        assert self.worth(weights, budget) == pytest.approx(plan.value, rel=1e-4)
        return plan


def made_up(rng, keywords, options):
    """Rising curves with noise, so that some points are dominated and many are not concave."""
    max_cpc = rng.uniform(0.1, 1, (keywords, options)).cumsum(axis=1)
    clicks = rng.lognormal(1, 1, (keywords, 1)) * max_cpc**0.7 * rng.lognormal(0, 0.2, max_cpc.shape)
    cost = clicks * max_cpc * rng.uniform(0.4, 0.9, max_cpc.shape)
    owner, order = np.arange(keywords).repeat(options), rng.permutation(keywords * options)
    values = rng.lognormal(0, 0.5, keywords)[owner]
    return bo.Landscapes(*(column.ravel()[order] for column in (owner, max_cpc, clicks, cost, values)))


@st.composite
def cases(draw, number=NUMBER):
    rows = draw(st.lists(st.tuples(st.integers(0, 3), number, number, number), min_size=1, max_size=9))
    keyword, *columns = zip(*rows, strict=True)
    table = bo.Landscapes(keyword, draw(st.permutations(range(1, len(rows) + 1))), *columns)
    pins = np.array([draw(st.sampled_from("fffkkp")) for _ in table.names])
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    kept, paused = (np.flatnonzero(pins == pin).tolist() for pin in "kp")
    return Case(draw(st.sampled_from(KINDS)), table, rng, kept, paused)


def linear_optimum(case, spend):
    """The shares of the rows that win most for a cost of at most `spend`."""
    table = case.table
    limits = np.vstack([table.cost, np.arange(len(case.model))[:, None] == case.owner])
    ends = np.append(spend, np.ones(len(case.model)))
    return optimize.linprog(-table.clicks * table.values, A_ub=limits, b_ub=ends).x


@SEEDED
@given(cases(), NUMBER, st.sampled_from(["prefix", "auto", "exact"]))
def test_whole_options_match_brute_force(case, budget, method):
    plan = case.solve(budget, integer=True, method=method, eps=1e-9)
    best = case.worth(case.whole_choices(), budget).max()
    assert plan.upper_bound >= best * (1 - 1e-12)
    if method != "prefix":
        assert (plan.value, plan.status) == (pytest.approx(best, rel=1e-9), "optimal")


@SEEDED
@given(cases(), NUMBER, st.sampled_from(["prefix", "auto"]))
def test_no_mix_beats_the_bound(case, budget, method):
    plan = case.solve(budget, method=method)
    assert plan.upper_bound >= case.worth(case.mixes(np.random.default_rng(0)), budget).max() * (1 - 1e-12)
    assert case.model.kind not in (bo.Fixed, bo.Proportional) or plan.gap < 1e-12


@pytest.mark.parametrize("seed", range(10))
def test_fixed_matches_linprog(seed):
    rng = np.random.default_rng(seed)
    case = Case("Fixed", made_up(rng, 40, 6), rng)
    budget = case.table.cost.sum() * rng.uniform(0.001, 0.3)
    assert case.solve(budget).value == pytest.approx(
        case.worth(linear_optimum(case, budget), budget), rel=1e-9
    )


@pytest.mark.parametrize("seed", range(4))
def test_proportional_matches_linprog_at_every_spend(seed):
    rng = np.random.default_rng(seed)
    case = Case("Proportional", made_up(rng, 10, 4), rng)
    budget = case.table.cost.sum() * 0.05
    plan = case.solve(budget)
    spends = [*np.linspace(0, case.table.cost.sum() / 2, 30), *budget / case.factors[:, 0], plan.cost.sum()]
    best = max(case.worth(linear_optimum(case, spend), budget) for spend in spends)
    assert plan.value == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_whole_options_are_no_worse_than_a_multiple_choice_knapsack(seed):
    rng = np.random.default_rng(seed)
    case = Case("Fixed", made_up(rng, 60, 6), rng)
    table, budget = case.table, case.table.cost.sum() * 0.03
    limits = np.vstack([table.cost, np.arange(60)[:, None] == case.owner])
    within = optimize.LinearConstraint(limits, ub=np.append(budget, np.ones(60)))
    peer = optimize.milp(-table.clicks * table.values, constraints=within, integrality=1)
    plan = case.solve(budget, integer=True, eps=1e-9)
    assert plan.status == "optimal"
    assert plan.value >= case.worth(peer.x.round(), budget) * (1 - 1e-9)


@pytest.mark.parametrize("kind", ["Fixed", "Proportional"])
@pytest.mark.parametrize("seed", range(8))
def test_whole_options_survive_short_words_and_short_lists(seed, kind, monkeypatch):
    monkeypatch.setattr(knapsack, "WORD", 4)
    monkeypatch.setattr(knapsack, "MOST_STATES", 12)
    rng = np.random.default_rng(seed)
    cost = rng.uniform(1, 10, (5, 4)).cumsum(axis=1).ravel()
    case = Case(kind, bo.Landscapes(np.arange(5).repeat(4), cost, cost + rng.uniform(3, 4, 20), cost), rng)
    best = case.worth(case.whole_choices(), 30).max()
    assert case.solve(30, integer=True, eps=1e-9).value == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("integer", [False, True])
def test_a_scipy_law_of_traffic(integer):
    table, law = made_up(np.random.default_rng(0), 5, 3), stats.gamma(2, scale=0.5)
    case, budget = Case("Fixed", table, None), table.cost.sum() * 0.1
    choices = case.whole_choices()
    reach = budget / np.maximum(choices @ table.cost, 1e-9)
    served = stats.gamma(3, scale=0.5).cdf(reach) + reach * law.sf(reach)
    best = (choices @ (table.clicks * table.values) * served).max()
    plan = bo.optimize(bo.Proportional.from_landscapes(table, law), budget, integer=integer)
    assert plan.status == "optimal"
    assert best * (1 - 1e-4) <= plan.value <= plan.upper_bound
    assert best <= plan.upper_bound


@pytest.fixture
def no_shortcuts(monkeypatch):
    """Make a small case take the path of a large one."""
    monkeypatch.setattr(independent, "LISTED_DAYS", 0.5)
    monkeypatch.setattr(days.Days, "list_all", lambda self, box: None)
    monkeypatch.setattr(scenario, "SMALL", 0)


@pytest.mark.usefixtures("no_shortcuts")
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("kind", ["Independent", "Scenario"])
@pytest.mark.parametrize("seed", range(8))
def test_searches_come_near_brute_force(seed, kind, integer):
    rng = np.random.default_rng(seed)
    case = Case(kind, made_up(rng, 5, 3), rng, *(([0], [1]) if seed % 4 == 0 else ()))
    budget = case.table.cost.sum() * 0.1
    best = case.worth(case.whole_choices() if integer else case.mixes(rng), budget).max()
    prefix, auto = (case.solve(budget, integer=integer, method=method) for method in ("prefix", "auto"))
    assert auto.value >= max(prefix.value * (1 - 1e-12), 0.98 * best)
    assert min(prefix.upper_bound, auto.upper_bound) >= best * (1 - 1e-12)


@pytest.mark.usefixtures("no_shortcuts")
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("kind", ["Independent", "Scenario"])
@pytest.mark.parametrize("seed", range(3))
def test_exact_closes_the_gap(seed, kind, integer):
    rng = np.random.default_rng(seed)
    case = Case(kind, made_up(rng, 3 if integer else 2, 3), rng)
    budget = case.table.cost.sum() * 0.1
    best = case.worth(case.whole_choices() if integer else case.mixes(rng), budget).max()
    plan = case.solve(budget, integer=integer, method="exact", eps=1e-4 if integer else 2e-2)
    assert plan.status == "optimal"
    assert plan.upper_bound >= best * (1 - 1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_a_time_limit_still_gives_a_plan_and_a_bound(kind):
    rng = np.random.default_rng(1)
    case = Case(kind, made_up(rng, 14, 4), rng)
    budget = case.table.cost.sum() * 0.05
    hurried = case.solve(budget, integer=True, method="exact", time_limit=0, eps=1e-5)
    assert hurried.status == "time_limit"
    assert (
        0
        < hurried.value
        <= case.solve(budget, integer=True).value * (1 + 1e-4)
        <= hurried.upper_bound * (1 + 1e-4)
    )


def test_every_prefix_can_be_bad():
    prices = 10.0 ** np.arange(1, 9)
    clicks = np.repeat(np.diag(1e8 / prices[::2]), 2, axis=1)
    table = bo.Landscapes(range(8), prices, np.ones(8), prices)
    model = bo.Scenario.from_landscapes(table, clicks, prices[::2] / prices[::2].sum())
    assert bo.optimize(model, 1e8, integer=True, method="prefix").value == pytest.approx(15.3, abs=0.05)
    for integer in (False, True):
        assert bo.optimize(model, 1e8, integer=integer).value == pytest.approx(39.6, abs=0.05)


def test_a_cheap_but_bursty_keyword_is_passed_over_in_a_large_account():
    # The first keyword's bursts crowd out the second's free clicks.
    clicks, cost = [100, 100] + [0.1] * 1000, [90, 0] + [0.1] * 1000
    table = bo.Landscapes(range(1002), np.ones(1002), clicks, cost)
    law = bo.Discrete([[0, 10], [1]] + [[0.9, 1.1]] * 1000, [[0.9, 0.1], [1]] + [[0.5, 0.5]] * 1000)
    model = bo.Independent.from_landscapes(table, law)
    prefix, auto = (
        bo.optimize(model, 100, integer=True, method=method, eps=1e-3) for method in ("prefix", "auto")
    )
    assert (prefix.bids[0], auto.bids[0]) == (1, 0)
    assert auto.value > 1.03 * prefix.value


def rational_worth(case, weights, budget):
    table, total = case.table, Fraction(0)
    for factors, chance in zip(case.factors[:, case.owner], case.chances, strict=True):
        won, cost = (
            sum(Fraction(factors[row]) * Fraction(amounts[row]) for row in np.flatnonzero(weights))
            for amounts in (table.clicks * table.values, table.cost)
        )
        total += Fraction(chance) * won * (Fraction(budget) / cost if cost > budget else 1)
    return float(total)


@SEEDED
@given(cases(EXTREME), EXTREME, st.booleans())
def test_extreme_numbers_keep_the_bound(case, budget, integer):
    plan = bo.optimize(case.model, budget, integer=integer, **case.pins)
    best = max(rational_worth(case, choice, budget) for choice in case.whole_choices())
    assert plan.upper_bound >= best * (1 - 1e-9) - 1e-250
    if integer and case.model.kind in (bo.Fixed, bo.Proportional):
        assert plan.value >= best * (1 - 1e-4) - 1e-250


def test_a_share_too_small_for_a_bid_shows_as_a_gap():
    model = bo.Fixed.from_landscapes(bo.Landscapes([0, 0], [1, 2], [0, 1], [1, 1e20]))
    plan = bo.optimize(model, 1)
    assert (plan.value, plan.status) == (bo.evaluate(model, plan.bids, 1).value, "feasible")
    assert plan.upper_bound == pytest.approx(1e-20, abs=0)
