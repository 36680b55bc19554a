"""The records that a workspace keeps in a case's database, and that commands read as tables."""
