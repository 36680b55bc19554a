"""Search for sectors by simulated annealing.

Without load limits or sectors to keep, only the centres are annealed (`uncapacitated`). Otherwise
the assignment of kerbs to sectors is annealed (`chain`), and each centre follows its kerbs.

Arrays in `SearchData`, `State` and `Solution` number the kerbs by their place in the distance
table, and hold distances in that table's integer units. `KerbDistances` converts both.
"""
