"""Walking routes for officers, so that the kerbs most in need are inspected at the right hour."""
