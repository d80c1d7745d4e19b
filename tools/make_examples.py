"""Write the made-up files in examples/: python tools/make_examples.py

The seller's three downloads come from benchmarks/market.py, so its clicks really answer to its bids.
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "benchmarks"))

from market import REGIMES, START, Market  # noqa: E402

CAMPAIGNS = {
    "Kites": "stunt kite, box kite, kite for kids, delta kite, large kite, beach kite, parafoil, kites",
    "Lines": "kite string, kite reel, kite winder, kite tail, braided kite line, kite handle",
    "Wind toys": "windsock, wind spinner, pinwheel, garden spinner, rainbow windsock, whirligig",
}
BUDGET, MORE_WEEKS, ORDER = 600, 4, 150.0


def seller() -> dict[str, pl.DataFrame]:
    """Return an Amazon seller's daily report, which has no IDs, its bulk file and its bid history."""
    rows = [(name, text) for name, texts in CAMPAIGNS.items() for text in texts.split(", ")]
    market = Market(REGIMES["middle"], seed=3, changed=True, keywords=len(rows))
    rng = np.random.default_rng(0)
    for _ in range(MORE_WEEKS):
        bids = (market.bids * rng.choice([0.88, 1, 1.12], len(rows))).round(2)
        for _ in range(7):
            market.run_day(bids, np.inf)
    names = pl.DataFrame(rows, ["Campaign Name", "Targeting"], orient="row")
    names = names.insert_column(1, pl.lit("All").alias("Ad Group Name")).with_columns(
        pl.lit("EXACT").alias("Match Type")
    )

    def dated(day: np.ndarray, keyword: np.ndarray, columns: dict[str, object]) -> pl.DataFrame:
        dates = pl.DataFrame({"Date": np.datetime64(START) + day})
        return dates.hstack(names[keyword]).hstack(pl.DataFrame(columns))

    day, keyword = np.nonzero(market.past("clicks"))
    clicks, cost, orders = (market.past(name)[day, keyword] for name in ("clicks", "cost", "conversions"))
    sales = {"7 Day Total Orders (#)": orders, "7 Day Total Sales": ORDER * orders}
    daily = dated(day, keyword, {"Currency": "USD", "Clicks": clicks, "Spend": cost} | sales)
    bids = market.past("bids")
    day, keyword = np.nonzero(bids[1:] != bids[:-1])
    history = dated(day + 1, keyword, {"Old bid": bids[day, keyword], "New bid": bids[day + 1, keyword]})
    return {"seller-daily": daily, "seller-bulk": _bulk(rows, market.bids), "seller-bids": history}


def _bulk(rows: list[tuple[str, str]], bids: np.ndarray) -> pl.DataFrame:
    lines = []
    for number, campaign in enumerate(CAMPAIGNS, 1):
        ids = {"Campaign ID": 1000 + number, "Ad Group ID": 2000 + number}
        lines.append({"Entity": "Campaign", "Campaign ID": 1000 + number, "Campaign Name": campaign})
        lines[-1] |= {"Portfolio ID": None, "End Date": None, "Daily Budget": BUDGET}
        lines.append({"Entity": "Ad Group", **ids, "Ad Group Name": "All"})
        lines += [
            {"Entity": "Keyword", **ids, "Keyword ID": 3001 + at, "Keyword Text": text}
            | {"Match Type": "exact", "Bid": bids[at]}
            for at, (name, text) in enumerate(rows)
            if name == campaign
        ]
    return pl.DataFrame(lines).select(
        pl.lit("Sponsored Products").alias("Product"), pl.all(), State=pl.lit("enabled")
    )


if __name__ == "__main__":
    for name, frame in seller().items():
        frame.write_csv(ROOT / "examples" / f"{name}.csv", float_precision=2)
