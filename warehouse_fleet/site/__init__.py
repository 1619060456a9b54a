"""Everything that describes one warehouse, and the files that it is read from."""
