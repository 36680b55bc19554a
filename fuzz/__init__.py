"""Fuzz the parsers that read users' files."""
