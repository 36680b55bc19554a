"""A city's own file or map layer as one table of a case."""
