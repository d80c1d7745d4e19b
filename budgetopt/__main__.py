"""Run the command line as `python -m budgetopt`."""

from budgetopt.cli import main

if __name__ == "__main__":
    main()
