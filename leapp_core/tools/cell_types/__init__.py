"""A study of summed cells: the genes of each cell type, and the cell types' proportions."""
