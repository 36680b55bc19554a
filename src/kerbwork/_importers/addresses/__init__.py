"""Finding a place from its address, with no service outside the case."""
