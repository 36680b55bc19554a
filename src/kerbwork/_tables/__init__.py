"""Users' files to typed rows. Every complaint names the file, row, column and remedy."""
