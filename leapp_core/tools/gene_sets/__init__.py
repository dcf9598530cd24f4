"""Which sets of genes respond: match a collection to the tested genes, test each set twice, and group the alike."""
