"""This package measures the distances between many places at once."""
