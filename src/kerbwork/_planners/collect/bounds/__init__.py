"""This package works out how good any plan could be."""
