"""Run the methods of the two Lisbon studies, which walk the streets one at a time.

The studies are those of Pereira (HCA and tabu search) and of Gonçalves (HCGA, HM1 and HM2). Here a
route lists every street that it walks, as arcs. A segment is an arc that inspects a kerb, and a
connector is one that does not. Times are in minutes after midnight.
"""
