"""Check a plan against the rules, in plain Python and apart from the search."""
