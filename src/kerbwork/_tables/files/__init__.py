"""This package reads files as grids of cells, and writes tables as CSV."""
