"""Rebuilds the bundled gene tables, gene sets and the GEUVADIS example from public packages."""
