"""Model the street network: where things are, and the shortest ways between them.

A street joins two nodes. It runs forwards from its tail (the `from` node) to its head (the `to`
node). An arc is a street in one direction: its number is twice the street's index going forwards,
and one more going backwards, so `arc ^ 1` is the opposite arc.
"""
