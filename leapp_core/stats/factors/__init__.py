"""Estimates of the hidden factors, and of how many there are."""
