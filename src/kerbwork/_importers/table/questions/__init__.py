"""Ask about the unused columns that would change a plan, and about results that no city has.

Each question shows the values that raise it, and offers the option that answers it.
"""
