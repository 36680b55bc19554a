"""This package holds the search strategies that the planners share."""
