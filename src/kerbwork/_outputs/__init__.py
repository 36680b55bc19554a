"""Write the files that a plan becomes: its report, printed sheets, tracks and tables.

Each planner describes its plan as a `Drawing`, and every format is written from that alone.
"""
