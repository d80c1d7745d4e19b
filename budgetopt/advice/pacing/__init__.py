"""Pace a period's money: today's budget and keywords, and where the period is heading."""
