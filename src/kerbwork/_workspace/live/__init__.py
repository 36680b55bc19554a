"""Follow the day in the street: crews' links, their checkoffs, and the feed of offences.

A hand-out makes a day's phones follow one plan. A tap is one press of a button on a phone. It
becomes a checkoff for each kerb, meter or task that it covers. Users call both a tick.
"""
