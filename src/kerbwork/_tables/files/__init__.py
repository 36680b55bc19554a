"""Read files as grids of cells, and write tables as CSV."""
