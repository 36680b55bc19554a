"""Import an OpenStreetMap extract as a case, by the rules in docs/import.md."""
