"""Hold the rules that vans and trucks share."""
