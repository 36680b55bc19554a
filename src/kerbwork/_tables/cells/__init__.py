"""This package parses single cells as text, numbers, dates and times."""
