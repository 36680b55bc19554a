"""Plan the least-cost routes that serve every listed street.

This is the capacitated arc routing problem on a mixed graph, with turn rules, time windows, breaks
and dump sites (intermediate facilities). The package uses these words:

- A **task** is a required arc or edge: a street, or one side of it, that must be served.
- A **way** is a direction in which a task may be served. A task has one or two.
- **Deadheading** is driving along a street without serving it.
- A **trip** is the part of a route up to an unloading, or between two.
- A **gate** is a place at which a truck unloads. A dump site has one for each street into it.
- A **tick** is the unit of cost in the methods: 0.01 s, or one unit of a benchmark file's cost.

Read `problem.py` and `solve.py` first.
"""
