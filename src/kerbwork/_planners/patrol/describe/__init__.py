"""Describe a patrol plan in the terms that the outputs draw."""
