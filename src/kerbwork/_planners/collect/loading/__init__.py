"""Build a collection problem from a case's tables or from a benchmark file."""
