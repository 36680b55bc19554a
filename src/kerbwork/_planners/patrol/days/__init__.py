"""Plan and simulate several days in a row."""
