"""Carry out what a user asks for, with one file for each job.

A job returns data and prints nothing, so the Python interface, the command line and the web app
can all call it.
"""
