"""The order of an analysis, and how its stages are remembered."""
