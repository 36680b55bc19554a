"""Serve the HTTP interface for other programs. It is a promise: see docs/http.md."""
