"""Work out an upper bound on the value of any patrol plan."""
