"""Plan officers' walking routes, so that the kerbs most in need are inspected at the right hour.

These terms are used throughout the package:

- An officer starts and ends each shift at the depot, and rides between it and a **base**, which
  is a node of the street network. The rest of the route is on foot.
- A **visit**, or inspection, belongs to the clock hour in which it begins. Its value is the kerb's
  **criticality** in that hour. A plan's objective is the sum of those values.
- A **passage** is one way to inspect a kerb, from a start node to an end node.
- The **repeat rule** forbids two inspections of a kerb in the same hour or in successive hours.
- A kerb's **recovery** is the number of hours that it needs to regain its full value after an
  inspection. A visit that comes sooner earns a proportional share.
- An **order** says that a kerb must be inspected, or is closed, in certain hours.
- An **hour** counts on past midnight, so hour 25 of a night shift starts at 01:00. An **hour of
  the day** runs from 0 to 23.
"""
