"""This package plans the rest of a day, and keeps what has been done."""
