"""Reproduce the heuristics of Carvalho (2017): HC1 and HC2 build routes, and HM2 improves them.

They know only the first approach to each meter, so here a place is also its own approach. A *wave*
is a set of routes that are out at the same time, and are therefore planned together.
"""
