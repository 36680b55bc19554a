"""The day in the street: crews' links and ticks, and the feed of offences."""
