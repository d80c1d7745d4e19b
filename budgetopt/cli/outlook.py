"""What some bids are expected to bring, and the table that sets several of them side by side."""

from dataclasses import dataclass
from typing import Any

from budgetopt.cli.account import Account
from budgetopt.cli.risk import BAD_DAY
from budgetopt.cli.source import PRICES
from budgetopt.cli.terminal import figure, ratio, show_table
from budgetopt.history.scores import signed
from budgetopt.simulation import Simulation


@dataclass(frozen=True)
class Outlook:
    """A day's expected value and spend, with sampled `days` where there are any."""

    value: float
    spend: float
    days: Simulation | None = None

    def json(self) -> dict[str, Any]:
        """Return the members "value", "spend" and "risk"."""
        risk = None
        if self.days is not None:
            runs_out, bad_day = self.days.runs_out, self.days.value_quantile(BAD_DAY)
            risk = {
                "sampled_days": self.days.days,
                "runs_out": float(runs_out),
                "runs_out_error": runs_out.standard_error,
                "bad_day_value": float(bad_day),
                "bad_day_value_error": bad_day.standard_error,
            }
        return {"value": self.value, "spend": self.spend, "risk": risk}


def show_outlooks(account: Account, outlooks: dict[str, Outlook]) -> None:
    """Print a column for each outlook, and how the first differs from the last."""
    columns = list(outlooks.values())

    def row(label: str, numbers: list[float]) -> list[str]:
        change = ratio(numbers[0], numbers[-1]) - 1
        return [label, *map(figure, numbers), signed(change)]

    rows = [
        row(account.unit, [column.value for column in columns]),
        row("spend", [column.spend for column in columns]),
        row(PRICES[account.objective], [ratio(column.spend, column.value) for column in columns]),
    ]
    samples = [column.days for column in columns if column.days is not None]
    # Under the fixed model all days are alike, so a sample says nothing.
    if len(samples) == len(columns) and account.kind != "fixed":
        bad_days: list[float] = [days.value_quantile(BAD_DAY) for days in samples]
        rows.append(row(f"bad day's {account.objective} (sampled)", bad_days))
        rows.append(["chance of running out (sampled)", *(f"{days.runs_out:.0%}" for days in samples), ""])
    show_table(["Expected a day", *outlooks, "Change"], rows)
