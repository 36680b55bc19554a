"""This package holds the rules that vans and trucks share."""
