"""The expected value of given bids, within a proven interval. Nothing here knows of plans."""
