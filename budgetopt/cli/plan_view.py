"""Show a plan on one screen, or as JSON."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from budgetopt.cli.account import Account
from budgetopt.cli.decisions import Decisions, count_line, decide, show_changes
from budgetopt.cli.outlook import Outlook, show_outlooks
from budgetopt.cli.pictures import panels
from budgetopt.cli.pools import Pool, added_up
from budgetopt.cli.reasons import cutoff, why_unspent
from budgetopt.cli.source import PRICES, money
from budgetopt.cli.terminal import counted, figure, say, shortened, show_json, show_notes, show_table
from budgetopt.errors import InputError
from budgetopt.results import Plan, relative_gap

SHOWN_CAMPAIGNS = 6


@dataclass(frozen=True)
class Advice:
    """The plans of all budgets."""

    account: Account
    pools: list[Pool]

    @cached_property
    def decisions(self) -> Decisions:
        """What to do with each keyword of the report, and what the fit expects of it in a full day."""
        account, estimates = self.account, self.account.estimates
        shares = np.empty(len(account.chosen))
        for pool in self.pools:
            shares[pool.part] = pool.plan.bids
        columns = {"expected_clicks": estimates.mean, "expected_cpc": estimates.cpc}
        if estimates.values is not None:
            columns["value_per_click"] = estimates.values
        return decide(account.report, account.pins, account.chosen, shares, **columns)

    def draw(self, path: Path) -> None:
        """Draw value against the number of keywords kept, and the spread of a day's spend."""
        from budgetopt import plot

        if len(self.pools) > 1:
            raise InputError("--plot draws one budget; choose a campaign with --campaign.")
        pool, (left, right) = self.pools[0], panels(2)
        assert pool.planned.days is not None
        plot.prefix_values(pool.model, pool.plan.budget, plan=pool.plan, unit=self.account.unit, ax=left)
        plot.spend_spread(pool.planned.days, currency=self.account.report.currency, ax=right)
        plot.save(left, path)

    def show(self, notes: list[str]) -> None:
        """Print the plan beside keeping everything, its reasons and its largest changes."""
        account, totals = self.account, plan_json([pool.plan for pool in self.pools])
        several = f" over {counted(len(self.pools), 'campaign')}" if len(self.pools) > 1 else ""
        say(*account.lines(), f"Budget    {money(totals['budget'], account.report)} a day{several}")
        say(count_line(account.report, self.decisions.bids), style="bold")
        planned, everything = self._outlooks()
        show_outlooks(account, {"This plan": planned, "Keep everything": everything})
        say("", gap_line(totals, account.unit))
        if several:
            self._show_campaigns()
        else:
            self._show_reasons(self.pools[0])
        show_changes(account, self.decisions.bids)
        show_notes(notes)

    def show_json(self, notes: list[str]) -> None:
        """Print the same as one object."""
        planned, everything = self._outlooks()
        content = self.account.json() | plan_json([pool.plan for pool in self.pools]) | planned.json()
        content["keep_everything"] = everything.json()
        if self.pools[0].campaign is None:
            content |= self._reasons(self.pools[0])
        else:
            content["campaigns"] = [
                {"campaign": pool.campaign}
                | plan_json([pool.plan])
                | pool.planned.json()
                | {"keep_everything": pool.everything.json()}
                | self._reasons(pool)
                for pool in self.pools
            ]
        show_json(content | {"notes": notes}, keywords=self.decisions.table.write_json())

    def _outlooks(self) -> tuple[Outlook, Outlook]:
        planned = added_up([pool.planned for pool in self.pools])
        return planned, added_up([pool.everything for pool in self.pools])

    def _reasons(self, pool: Pool) -> dict[str, Any]:
        return {
            "cutoff": cutoff(self.account, pool),
            "unspent": max(0.0, pool.plan.budget - pool.plan.spend),
            "unspent_reason": why_unspent(self.account, pool),
        }

    def _show_reasons(self, pool: Pool) -> None:
        reasons, price = self._reasons(pool), PRICES[self.account.objective]
        if reasons["cutoff"] is None:
            say("Cut-off   none: no keyword is too dear for this budget")
        else:
            say(f"Cut-off   at a {price} of about {figure(reasons['cutoff'])}")
        if reasons["unspent_reason"]:
            say(f"Unspent   {figure(reasons['unspent'])}: {reasons['unspent_reason']}")

    def _show_campaigns(self) -> None:
        rows = []
        for pool in sorted(self.pools, key=lambda pool: -pool.plan.budget)[:SHOWN_CAMPAIGNS]:
            assert pool.planned.days is not None
            edge = cutoff(self.account, pool)
            amounts = map(figure, (pool.plan.budget, pool.plan.spend, pool.plan.value))
            rest = "none" if edge is None else figure(edge), f"{pool.planned.days.runs_out:.0%}"
            rows.append([shortened(pool.campaign or ""), *amounts, *rest])
        title = "Campaign" if len(rows) == len(self.pools) else f"Largest {len(rows)} campaigns"
        value = self.account.objective.capitalize()
        show_table([title, "Budget", "Spend", value, "Cut-off", "Runs out (sampled)"], rows)


def plan_json(plans: list[Plan]) -> dict[str, Any]:
    """Add up the plans of several budgets. The status is the weakest among them."""
    totals = {
        name: sum(getattr(plan, name) for plan in plans)
        for name in ("budget", "value", "upper_bound", "spend")
    }
    status = max((plan.status for plan in plans), key=("optimal", "feasible", "time_limit").index)
    return totals | {"gap": relative_gap(totals["value"], totals["upper_bound"]), "status": status}


def gap_line(totals: dict[str, Any], unit: str) -> str:
    """Say how far the plan can be from the best."""
    stopped = "; time ran out" if totals.get("status") == "time_limit" else ""
    bound = f"{figure(totals['upper_bound'])} {unit}"
    return f"Gap       {totals['gap']:.2%}: in this model no plan beats {bound}{stopped}"
