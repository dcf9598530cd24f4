"""Several studies of one question: which hidden factors replicate, and which genes hold in two or more."""
