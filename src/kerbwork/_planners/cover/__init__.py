"""Least-cost routes that serve every listed street."""
