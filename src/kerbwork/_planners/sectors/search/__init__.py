"""Simulated annealing: over centres alone where loads are free, else over sectors' members."""
