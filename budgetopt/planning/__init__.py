"""Decide what to do with each keyword and each budget. Nothing here prints."""
