"""Back a workspace up into one file, and restore it. docs/service.md has the format."""
