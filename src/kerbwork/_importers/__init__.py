"""From the files that others publish to the tables of a case."""
