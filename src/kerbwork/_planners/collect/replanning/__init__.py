"""Plan the rest of the vans' day, keeping what has been done."""
