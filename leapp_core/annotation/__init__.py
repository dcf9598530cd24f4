"""From gene ids to symbols, by the bundled tables or the user's own, and collections of gene sets."""
