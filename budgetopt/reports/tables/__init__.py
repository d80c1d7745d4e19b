"""From bytes to a table of cells that are not yet interpreted."""
