"""Work out which of a file's columns means what."""
