"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe's SISR.

Routes are linked lists whose tasks have no fixed direction: every cost is that of the best
directions for the whole route (Vidal 2017), kept up to date only as far as a change reaches.
"""
