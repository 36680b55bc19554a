"""Describe a plan in the terms that the outputs draw."""
