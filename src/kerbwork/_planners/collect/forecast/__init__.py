"""Forecast the cash in each meter at any moment, from the history of collections.

A *spell* is the time from one emptying of a meter to the next, with the amount that was found at
its end. Moments are *epoch minutes*: minutes since 1970, on the local clock. A `meter` is an index.
"""
