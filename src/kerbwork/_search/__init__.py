"""This package holds what the searches of all four planners share."""
