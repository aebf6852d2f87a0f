"""The formats that a table may be saved in, each turned into rows of cells."""
