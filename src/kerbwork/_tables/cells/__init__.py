"""Parse single cells as text, numbers, dates and times."""
