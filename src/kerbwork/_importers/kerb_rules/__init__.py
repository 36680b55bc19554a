"""Cities' inventories of the rules at each kerb: CurbLR and the Curb Data Specification."""
