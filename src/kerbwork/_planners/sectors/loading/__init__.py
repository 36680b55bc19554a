"""This package builds the planner's problem from its input."""
