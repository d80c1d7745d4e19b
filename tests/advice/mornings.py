"""A made-up account that follows the advice, and the reports that it would give."""

import numpy as np
from made_up_history import daily_frame, day, draw

import budgetopt as bo

PRICES = np.array([0.2, 0.3, 0.5, 0.8, 1.0, 1.5, 2.0, 3.0])


class Shop:
    """Eight keywords of about 20 clicks a day each, which cost 186 in all. Three weeks have run."""

    def __init__(self, status=True, seed=0, steady=False):
        rng = np.random.default_rng(seed)
        level = rng.gamma(20, 0.05, 70)
        self.demand = np.full((70, 8), 20) if steady else draw(rng, 70, np.full(8, 20.0), 0.05, level)
        self.clicks, self.on, self.status = list(self.demand[:21] * 1.0), np.ones(8, bool), status

    @property
    def today(self):
        return day(len(self.clicks))

    def report(self, days=70, **columns):
        if self.status:
            columns["Keyword status"] = np.where(self.on, "Enabled", "Paused")
        columns |= {"Campaign": "Shop", "Ad group": "All", "Match type": "Exact"}
        frame = daily_frame(np.array(self.clicks), PRICES, zeros=self.status or days < 70, **columns)
        return bo.read_report(frame.filter(frame["Day"] >= day(len(self.clicks) - days)))

    def follow(self, advice):
        action = advice.table["action"].to_numpy()
        self.on = np.where(action == "no data", self.on, action == "keep")

    def run(self, days=1, cap=np.inf):
        """Let some days pass, and return what the last was billed."""
        for _ in range(days):
            clicks = self.demand[len(self.clicks)] * self.on
            self.clicks.append(clicks * min(1, cap / (clicks @ PRICES or 1)))
        return self.clicks[-1] @ PRICES
