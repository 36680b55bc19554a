"""Geocode addresses from the streets and house numbers of a case, with no outside service."""
