"""Files in, files out: reports, bid simulators, budgets and edited plans; plan tables and uploads."""

from budgetopt.reports.budgets import read_budgets
from budgetopt.reports.edited import EditedPlan, read_plan
from budgetopt.reports.output import atomic_output, check_output
from budgetopt.reports.plans import PLAN_SUFFIXES, plan_table, write_plan
from budgetopt.reports.read import read_report
from budgetopt.reports.report import Report
from budgetopt.reports.simulators import BidPoints, read_landscapes
from budgetopt.reports.uploads import UPLOAD_TARGETS, check_upload, write_upload

__all__ = [
    "PLAN_SUFFIXES",
    "UPLOAD_TARGETS",
    "BidPoints",
    "EditedPlan",
    "Report",
    "atomic_output",
    "check_output",
    "check_upload",
    "plan_table",
    "read_budgets",
    "read_landscapes",
    "read_plan",
    "read_report",
    "write_plan",
    "write_upload",
]
