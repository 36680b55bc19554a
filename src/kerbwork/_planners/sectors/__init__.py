"""Compact, evenly loaded beats, and supervisors' areas."""
