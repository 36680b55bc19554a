"""Work out lower bounds on the cost of any covering plan."""
