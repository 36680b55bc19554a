"""Build the patrol planner's problem from its input."""
