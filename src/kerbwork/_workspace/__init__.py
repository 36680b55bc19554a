"""All that the app stores or has under way. Nothing here knows of HTTP."""
