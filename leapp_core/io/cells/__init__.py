"""Single cells to a Study: find the counts, and sum them by sample and cell type."""
