"""The street network: where things are, and the shortest ways between them."""
