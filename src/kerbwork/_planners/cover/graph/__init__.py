"""This package turns a covering problem into a directed graph, and routes back into streets."""
