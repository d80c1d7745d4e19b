"""Spend a period's money by planning again each morning, and replay that on past days."""
