"""Bytes as lines, lines as cells, and cells as numbers."""
