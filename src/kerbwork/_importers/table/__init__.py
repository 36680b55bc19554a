"""Import a city's file or GIS layer as one table of a case."""
