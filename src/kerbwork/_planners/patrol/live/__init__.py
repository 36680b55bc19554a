"""Send each officer to their next kerb as the day goes, by what a feed of offences reports."""
