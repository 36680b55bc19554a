"""Describe a covering plan in the terms that the outputs draw."""
