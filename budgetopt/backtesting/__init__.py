"""Replay the planning on past days, beside simpler ways to spend the same money."""
