"""Turn the files that others publish into the tables of a case."""
