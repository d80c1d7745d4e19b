"""From a table to a report, budgets, bid simulator points or an edited plan."""
