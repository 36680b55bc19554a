"""Check a patrol plan against the rules, in plain Python and apart from the search."""
