"""Batch effects without a comparison: variance by column, corrected matrices, and a transformer."""
