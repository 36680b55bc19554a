"""Hold the four planners, which have one shape, and the protocol by which jobs reach them."""
