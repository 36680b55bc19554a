"""This package describes a plan in the terms that the outputs draw."""
