"""The files that a plan becomes."""
