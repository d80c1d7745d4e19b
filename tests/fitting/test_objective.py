import pytest
from made_up_history import summary_report

from budgetopt.fitting.objective import resolve_objective


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        ({}, "clicks"),
        ({"Conversions": [9.0, 8], "Conv. value": [900.0, 700]}, "clicks"),
        ({"Conversions": [40.0, 8]}, "conversions"),
        ({"Conversions": [40.0, 8], "Conv. value": [900.0, 700]}, "value"),
        ({"Conversions": [400.0, 40], "Conv. value": [0.0, 700]}, "conversions"),
    ],
)
def test_auto_takes_the_richest_objective_with_enough_data(columns, chosen):
    report = summary_report(Clicks=[900, 500], Cost=[800.0, 300], **columns)
    assert resolve_objective(report, "auto") == chosen
    assert resolve_objective(report, "clicks") == "clicks"
