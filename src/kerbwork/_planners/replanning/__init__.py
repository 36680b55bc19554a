"""Plan the rest of a day, keeping what has been done."""
