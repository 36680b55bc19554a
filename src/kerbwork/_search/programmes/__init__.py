"""This package builds and solves linear and mixed-integer programmes."""
