"""Batch effects without a comparison: how large they are, and how to remove them."""
