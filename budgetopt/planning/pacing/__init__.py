"""Spend the money of a period by planning again each morning."""
