"""Search for covering routes by ruin and recreate under simulated annealing.

The method follows Christiaens and Vanden Berghe's SISR. Routes are linked lists whose tasks have no
fixed direction. Every cost is that of the best directions for the whole route (Vidal 2017), kept up
to date only as far as a change reaches.

A site is a row of the distance table: a task, a depot or a gate. The search numbers tasks by their
sites, and not as the instance does. Read `state.py` and then `iterate.py` first.
"""
