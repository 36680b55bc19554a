"""Van routes that empty the parking meters with the most cash."""
