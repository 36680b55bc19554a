"""Read inventories of kerb regulations in CurbLR or the Curb Data Specification (CDS)."""
