"""Check a covering plan against the rules, in plain Python that shares no code with the search."""
