"""Serve the local web app: thin pages over the library, with cases kept in a workspace."""
