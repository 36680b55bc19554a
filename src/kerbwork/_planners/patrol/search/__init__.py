"""Search by ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe.

Their method is known as SISR. Here the hour is part of a visit, which makes each visit a job with
a time window. Read `iterate.py` first, and `data.py` for the units.
"""
