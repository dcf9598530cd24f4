"""From factors to p-values: regression, moderation, null scale and FDR."""
