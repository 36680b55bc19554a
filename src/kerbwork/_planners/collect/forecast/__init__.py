"""The cash in each meter at any moment, from the history of collections."""
