"""Files in, files out: reports, bid simulators, budgets and edited plans; plan tables and uploads."""

from budgetopt.reports.readers.bid_history import BidChanges, read_bid_history
from budgetopt.reports.readers.budgets import read_budgets
from budgetopt.reports.readers.edited import EditedPlan, read_plan
from budgetopt.reports.readers.report import example_report, read_report
from budgetopt.reports.readers.simulators import BidPoints, read_landscapes
from budgetopt.reports.report import Report
from budgetopt.reports.writers.output import atomic_output, check_output
from budgetopt.reports.writers.plans import PLAN_SUFFIXES, plan_table, write_plan
from budgetopt.reports.writers.uploads import UPLOAD_TARGETS, check_upload, write_upload

__all__ = [
    "PLAN_SUFFIXES",
    "UPLOAD_TARGETS",
    "BidChanges",
    "BidPoints",
    "EditedPlan",
    "Report",
    "atomic_output",
    "check_output",
    "check_upload",
    "example_report",
    "plan_table",
    "read_bid_history",
    "read_budgets",
    "read_landscapes",
    "read_plan",
    "read_report",
    "write_plan",
    "write_upload",
]
