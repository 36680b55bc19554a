"""Change a case through its day pages, its table editor, and the files that are added to it."""
