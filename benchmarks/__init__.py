"""Measure Kerbwork on public data. Each runnable module says what it measures."""
