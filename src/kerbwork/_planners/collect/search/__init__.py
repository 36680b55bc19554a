"""Ruin and recreate under simulated annealing. Unloadings and keys are moves of the search too.

Read `iterate.py` first.
"""
