"""Changing a case: its day pages, its tables, and the files that are added to it."""
