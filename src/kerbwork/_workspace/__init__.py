"""Hold everything that the app stores or has under way. Nothing here knows about HTTP."""
