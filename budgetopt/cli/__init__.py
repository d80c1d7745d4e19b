"""The `budgetopt` command."""

from budgetopt.cli.app import main

__all__ = ["main"]
