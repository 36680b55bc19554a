"""Plan the rest of a day, keeping what the trucks have done."""
