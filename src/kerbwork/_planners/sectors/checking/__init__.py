"""Check a plan against the rules, in plain Python and independently of the search."""
