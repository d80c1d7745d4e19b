"""Models that also choose each keyword's max CPC, from a table of what each bid would bring."""
