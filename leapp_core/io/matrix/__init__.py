"""A table of cells as an expression matrix: its header, its orientation, and the roles of its rows and columns."""
