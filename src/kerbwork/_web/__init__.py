"""The local web app: thin pages over the library, with cases and runs kept in a workspace."""
