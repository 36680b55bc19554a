"""This package works out which of a file's columns means what."""
