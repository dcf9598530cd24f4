"""Tables with a row for each gene and sample."""
