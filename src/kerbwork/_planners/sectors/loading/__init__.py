"""Build a sectors problem from a case or a benchmark file."""
