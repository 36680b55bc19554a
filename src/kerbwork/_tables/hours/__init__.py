"""This package reads opening hours, and applies them to actual dates."""
