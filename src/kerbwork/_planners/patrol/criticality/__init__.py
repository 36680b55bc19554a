"""Estimate what inspecting each kerb in each hour is worth, from the city's records."""
