"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe's SISR.

The hour is part of a visit, which makes it a job with a time window. Read `iterate.py` first.
"""
