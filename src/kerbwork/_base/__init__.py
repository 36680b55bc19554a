"""Provide what every layer needs: faults, options, limits, the clock, safe saving and wording."""
