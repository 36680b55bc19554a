"""Plan van routes that empty the parking meters with the most cash.

This is a team orienteering problem: the vans cannot visit every meter within their shifts, so they
choose the meters as well as the order. A meter's prize is its cash, which grows through the day.
Vans also have limited room, unload at their depot, and share the keys that open the meters.

"The study" in this package is Carvalho (2017). `problem.py` defines the terms, so read it first.
"""
