"""Keep a workspace's records in each case's database, and let commands read them as tables."""
