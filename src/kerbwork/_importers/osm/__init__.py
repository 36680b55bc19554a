"""An OpenStreetMap extract as a case. docs/import.md states the rules."""
