"""Files out: plan tables and uploads."""
