"""Turn a covering problem into a directed graph, and routes on that graph back into streets."""
