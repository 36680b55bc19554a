"""Parse opening hours, and apply them to actual dates."""
