"""The four planners, all of one shape, and the protocol by which the jobs reach them."""
