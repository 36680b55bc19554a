"""Search for routes by ruin and recreate under simulated annealing, with a crossover of the best.

The search also decides where vans unload, and which van holds each scarce key. The main loop is in
`iterate.py`, so read that first. These terms are used throughout, beside those of `problem.py`:

- A `route` is an index, and routes are numbered in order of their shifts' starts.
- A *visit* is a stop at a meter or an unloading. Its `position` in a route counts from 1. Position
  0 is the route's origin, and position `length + 1` is its return to the depot.
- A *trip* is the part of a route between two unloadings, or between one and an end of the route.
- A *site* is the record that describes one approach.
- A *candidate* is an approach that the recreate step may insert in the current iteration.

Times are minutes after the day's first midnight, and durations are minutes.
"""
