"""Measurements of speed and of accuracy. `make bench` and `make validate` run them."""
