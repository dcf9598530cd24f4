"""Sections on symbols, gene sets and what the hidden factors are."""
