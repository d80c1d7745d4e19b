"""Fit a model to a report, and test such fits on days that they have not seen."""
