"""The two Lisbon studies' methods, which walk the streets one at a time."""
