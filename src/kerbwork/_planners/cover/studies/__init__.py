"""Reproduce the published matheuristic for the mixed capacitated arc routing problem."""
