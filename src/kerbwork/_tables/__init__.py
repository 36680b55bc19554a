"""Read users' files as typed rows. Each fault names its file, row and column, and a remedy."""
