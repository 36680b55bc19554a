"""Keep no more about people than planning needs, and for no longer than a city allows."""
