"""Regression of each gene, empirical Bayes moderation of its variance, and p-values."""
