"""This package plans and simulates several days in a row."""
