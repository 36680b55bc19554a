"""Reproduce the methods of Capri (2005), to whose sections the docstrings here refer.

Each method picks centres as if loads had no limits, and then assigns kerbs with the model DTComb.
"""
