"""The calls that `budgetopt solve` takes as lines of JSON, and its answers."""
