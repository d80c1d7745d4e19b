"""Print the gaps and times of `optimize` on fits of daily reports: python benchmarks/gaps.py REPORT...

With integer bids, the target is a median gap of 1% and none over 3%, and the aim is none over 1%.
"""

import statistics
import sys
import time
from pathlib import Path

import budgetopt as bo

SHARES = (0.1, 0.15, 0.25, 0.5, 0.75, 1.0)


def solved(model: bo.Mixed, share: float, *, integer: bool) -> tuple[float, float]:
    """Return the gap and the seconds at this share of the fit's spend."""
    budget, start = share * float((model.cpc * model.clicks.mean).sum()), time.perf_counter()
    return bo.optimize(model, budget, integer=integer).gap, time.perf_counter() - start


def main(paths: list[str]) -> None:
    """Print a row for each report and objective: the median and the most over the budgets."""
    print("| report | objective | keywords | integer | their time | fractional | their time |")
    print("|---|---|---|---|---|---|---|")
    for path in paths:
        report = bo.read_report(path)
        for objective in ("clicks", "conversions", "value"):
            if objective not in report.columns:
                continue
            model, cells = bo.fit(report, objective=objective), []
            assert isinstance(model, bo.Mixed)
            for integer in (True, False):
                gaps, times = zip(*(solved(model, share, integer=integer) for share in SHARES), strict=True)
                cells.append(f"{statistics.median(gaps):.1%}, {max(gaps):.1%}")
                cells.append(f"{1e3 * statistics.median(times):.0f}, {1e3 * max(times):.0f} ms")
            print(f"| {Path(path).name} | {objective} | {len(model):,} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
